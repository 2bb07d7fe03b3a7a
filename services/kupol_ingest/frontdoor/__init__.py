"""The ways in and out: the Jobs API, the inbox, the submit subject and the outbox."""
