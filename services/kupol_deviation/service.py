"""The deviation service."""

from kupol.jobs.comparing import CompareOptions
from kupol.runtime.stage import Stage
from kupol.runtime.task import Finished, Task
from kupol_deviation.comparison import compare_files


def run(task: Task) -> Finished:
    folder = task.scratch / "results"
    compare_files(task.scans(), task.options(CompareOptions), folder, task.scratch, task.progress)
    return Finished(folder)


SERVICE = Stage("deviation", run)
