"""The exporter service."""

from kupol.export import check_formats
from kupol.model.church import Reconstruction
from kupol.model.cloud import Cloud
from kupol.runtime.stage import Stage
from kupol.runtime.task import Finished, Task
from kupol_exporter.files import write_results


def run(task: Task) -> Finished:
    result, folder = task.load(Reconstruction), task.scratch / "results"
    folder.mkdir()
    scans = task.scans() if "laz" in check_formats(result.options.formats) else ()
    write_results(result, task.load(Cloud), folder, scans)
    return Finished(folder)


SERVICE = Stage("exporter", run)
