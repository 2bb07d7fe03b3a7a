from stack import chaos


def test_no_job_is_lost_doubled_or_changed_while_processes_are_killed(small_scan, tmp_path):
    report = chaos.run(tmp_path, [small_scan], jobs=4, seed=1, every_s=1.0, most_kills=7)
    assert report.kills["nats"] and report.kills.total() > report.kills["nats"]
    assert (report.lost, report.doubled, report.changed) == ([], [], [])
