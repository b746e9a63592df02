"""What the user says about output files."""

from dataclasses import dataclass

from gpunest.errors import InputError
from gpunest.model import checks

DXF_VERSIONS = ("r2010", "r12")


@dataclass(frozen=True)
class Styling:
    dxf: str = "r2010"
    labels: bool = False

    def __post_init__(self) -> None:
        version = str(self.dxf).strip().lower()
        if version not in DXF_VERSIONS:
            raise InputError(f"the DXF version must be {' or '.join(DXF_VERSIONS)}, not {self.dxf!r:.40}")
        checks.store(self, dxf=version, labels=checks.flag(self.labels, "labels"))


PLAIN = Styling()
