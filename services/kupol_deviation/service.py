"""The deviation service."""

from kupol.model.compare_options import CompareOptions
from kupol.runtime.stage import Stage
from kupol.runtime.task import Finished, Task
from kupol_deviation.comparison import compare_files


def run(task: Task) -> Finished:
    options = task.options(CompareOptions)
    compare_files(task.scans(), options, task.results, task.scratch, task.progress)
    return Finished(task.results)


SERVICE = Stage("deviation", run)
