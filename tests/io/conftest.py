import warnings

import ezdxf
import pytest

import gpunest


@pytest.fixture
def dxf(tmp_path):
    """Draws with a function of the document's model space, and reads the parts."""

    def read(draw, header=4, binary=False, **settings):
        document = ezdxf.new(units=header, setup=["linetypes"])
        draw(document.modelspace())
        document.saveas(tmp_path / "part.dxf", fmt="bin" if binary else "asc")
        return gpunest.read_parts(tmp_path / "part.dxf", **settings)

    return read


@pytest.fixture
def svg(tmp_path):
    def read(body, page='width="200mm" height="200mm" viewBox="0 0 200 200"', prolog="", **settings):
        names = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        text = f"{prolog}<svg {names} {page}>{body}</svg>"
        (tmp_path / "part.svg").write_text(text)
        return gpunest.read_parts(tmp_path / "part.svg", **settings)

    return read


@pytest.fixture
def said(recwarn):
    """Gives the warnings since it was last asked, as one text."""

    warnings.simplefilter("always")

    def said():
        messages = [str(warning.message).partition(": ")[2] for warning in recwarn]
        recwarn.clear()
        return "\n".join(messages)

    return said
