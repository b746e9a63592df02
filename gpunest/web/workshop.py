"""All that a server holds: its two workers, its runs, and the page's project."""

from pathlib import Path

from gpunest.web.project import Project
from gpunest.web.run_queue import RunQueue
from gpunest.web.worker import Worker


class Workshop:
    def __init__(self, folder: Path) -> None:
        (uploads := folder / "uploads").mkdir()
        # It reads and writes, also while a run goes on.
        self.desk = Worker(uploads, "gpunest.web.tasks.jobs")
        self.runs = RunQueue(folder / "runs", Worker(uploads, "gpunest.search.methods.auto"))
        self.project = Project(uploads)

    def close(self) -> None:
        self.runs.close()
        self.desk.close()
