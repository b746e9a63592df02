"""All that a server holds: its three workers, its runs, and the page's project."""

from pathlib import Path

from gpunest.web.project import Project
from gpunest.web.run_queue import RunQueue
from gpunest.web.worker import Worker


class Workshop:
    def __init__(self, folder: Path) -> None:
        (uploads := folder / "uploads").mkdir()
        # One reads and checks, one writes downloads, and one nests. So none waits for another.
        self.desk = Worker(uploads, "gpunest.web.tasks.jobs")
        self.writer = Worker(uploads, "gpunest.web.tasks.downloads")
        self.runs = RunQueue(folder / "runs", Worker(uploads, "gpunest.search.methods.auto"))
        self.project = Project(uploads)

    def close(self) -> None:
        self.runs.close()
        self.desk.close()
        self.writer.close()
