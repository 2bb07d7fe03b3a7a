"""The automaton service: asks the recognizers, step by step, and saves its state after each."""

from kupol.model.cells import Growth, Layout
from kupol.model.options import ChurchOptions
from kupol.runtime.stage import Stage
from kupol.runtime.task import Handover, Task
from kupol_automaton.completion import propose
from kupol_automaton.growth import advance, requests, start


def run(task: Task) -> Handover:
    options = task.options(ChurchOptions)
    growth = task.load(Growth) if task.has(Growth) else start(task.load(Layout))
    while asked := requests(growth, options):
        growth = task.checkpoint(advance(growth, asked, task.recognize(asked), options))
    return Handover("aggregator", propose(growth, options))


SERVICE = Stage("automaton", run)
