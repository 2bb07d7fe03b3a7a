"""The timber service."""

from kupol.model.cloud import Survey
from kupol.model.timber_options import TimberOptions
from kupol.runtime.stage import Stage
from kupol.runtime.task import Finished, Task
from kupol_timber.files import write_roof
from kupol_timber.roof import survey_roof


def run(task: Task) -> Finished:
    survey = task.load(Survey)
    roof = survey_roof(survey, task.options(TimberOptions), task.progress)
    write_roof(roof, survey.points, task.results, task.scans)
    return Finished(task.results)


SERVICE = Stage("timber", run)
