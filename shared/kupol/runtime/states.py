"""Reading a job's state."""

from kupol.v1 import jobs_pb2 as pb


def has_ended(job: pb.Job) -> bool:
    return job.state in (pb.JOB_STATE_DONE, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED)


def is_at(job: pb.Job, turn: int) -> bool:
    """Whether this turn's work is still wanted."""
    return job.turn == turn and not has_ended(job)


def state_name(job: pb.Job) -> str:
    return pb.JobState.Name(job.state).removeprefix("JOB_STATE_").lower()


def files_in_order(job: pb.Job) -> list[pb.ResultFile]:
    """With `result.json` last, so that whoever sees it can count on the rest."""
    return sorted(job.files, key=lambda file: file.name == "result.json")
