"""The exporter service."""

from kupol.export import check_formats
from kupol.model.church import Reconstruction
from kupol.model.cloud import Cloud
from kupol.model.town import BuildingsOptions, Tile, Town
from kupol.runtime.stage import Stage
from kupol.runtime.task import Finished, Task
from kupol_exporter.files import write_results


def finish_buildings(task: Task) -> Finished:
    from kupol_exporter.town import write_town

    options, folder = task.options(BuildingsOptions), task.scratch / "results"
    scans = task.scans() if "laz" in check_formats(options.formats) else []
    scans = scans[:-1] if options.footprints else scans
    write_town(task.load(Tile), task.load(Town), options, folder, scans)
    return Finished(folder)


def run(task: Task) -> Finished:
    if task.kind == "buildings":
        return finish_buildings(task)
    result, folder = task.load(Reconstruction), task.scratch / "results"
    folder.mkdir()
    scans = task.scans() if "laz" in check_formats(result.options.formats) else ()
    write_results(result, task.load(Cloud), folder, scans)
    return Finished(folder)


SERVICE = Stage("exporter", run)
