"""The ingest service: takes jobs, reads their scans and keeps the building."""

from kupol.jobs.comparing import CompareOptions
from kupol.jobs.options import check_options
from kupol.model.options import Options
from kupol.model.timber_options import TimberOptions
from kupol.model.town import BuildingsOptions
from kupol.runtime.stage import Stage
from kupol.runtime.task import Handover, Task
from kupol.scans.sampling import sample_survey
from kupol.scans.survey import read_survey
from kupol_ingest.building import isolate_building
from kupol_ingest.frontdoor.door import FrontDoor


def begin_church(task: Task) -> Handover:
    options = task.options(Options)
    check_options(options)
    survey = read_survey(task.scans(), options.read, task.progress)
    return Handover("hasher", isolate_building(survey, options.pick))


def begin_comparison(task: Task) -> Handover:
    """The deviation service streams every point itself."""
    return Handover("deviation", task.options(CompareOptions))


def begin_roof(task: Task) -> Handover:
    options = task.options(TimberOptions)
    options.check()
    return Handover("timber", sample_survey(task.scans(), options.read, task.progress))


def begin_buildings(task: Task) -> Handover:
    from kupol_ingest.tile import read_tile

    tile = read_tile(task.scans(), task.options(BuildingsOptions), task.progress)
    return Handover("aggregator", tile)


FIRST_STEPS = {
    "buildings": begin_buildings,
    "reconstruct": begin_church,
    "timber": begin_roof,
    "compare": begin_comparison,
}
"""How each kind of job begins."""

SERVICE = FrontDoor(Stage("ingest", lambda task: FIRST_STEPS[task.kind](task)))
