"""The matcher service."""

from kupol.model.cloud import Cloud
from kupol.model.hashes import Hashes
from kupol.runtime.stage import Stage
from kupol.runtime.task import Handover, Task
from kupol_matcher.layout import lay_out


def run(task: Task) -> Handover:
    return Handover("automaton", lay_out(task.load(Cloud), task.load(Hashes)))


SERVICE = Stage("matcher", run)
