"""The aggregator service: passes a whole church on, or sends new cells back to the automaton."""

from kupol.model.cells import Growth
from kupol.model.church import Proposal
from kupol.model.cloud import Cloud
from kupol.model.options import Options
from kupol.runtime.task import Handover, Task
from kupol_aggregator.assembly import aggregate
from kupol_aggregator.sharing import SharingStage, model_town


def run(task: Task) -> Handover:
    if task.kind == "buildings":
        return Handover("exporter", model_town(task))
    outcome = aggregate(task.load(Cloud), task.load(Proposal), task.options(Options))
    return Handover("automaton" if isinstance(outcome, Growth) else "exporter", outcome)


SERVICE = SharingStage("aggregator", run)
