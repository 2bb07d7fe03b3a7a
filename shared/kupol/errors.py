"""The errors that Kupol raises on purpose."""


class KupolError(Exception):
    """A job could not be done. The message is one line, written for the user."""


class InputError(KupolError):
    """The user must fix something. The message names the file or option, and the cause."""
