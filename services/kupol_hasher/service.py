"""The hasher service."""

from kupol.model.cloud import Cloud
from kupol.runtime.stage import Stage
from kupol.runtime.task import Handover, Task
from kupol_hasher.hashing import hash_cloud


def run(task: Task) -> Handover:
    return Handover("matcher", hash_cloud(task.load(Cloud)))


SERVICE = Stage("hasher", run)
