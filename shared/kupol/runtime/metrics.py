"""The Prometheus metrics. docs/operating.md lists them."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)

QUEUE_DEPTH = Gauge(
    "kupol_queue_depth", "Jobs that wait for a stage or are in it.", ["stage"], registry=REGISTRY
)
STAGE_SECONDS = Histogram(
    "kupol_stage_seconds",
    "A job's time in a stage.",
    ["stage"],
    buckets=_SECONDS,
    registry=REGISTRY,
)
STAGE_FAILURES = Counter(
    "kupol_stage_failures", "Tries that ended in an error.", ["stage"], registry=REGISTRY
)
JOBS = Counter("kupol_jobs", "Jobs that ended, by how.", ["state"], registry=REGISTRY)
CELLS = Counter("kupol_cells", "Cells answered.", ["recognizer", "kind"], registry=REGISTRY)
CELL_SECONDS = Histogram(
    "kupol_cell_seconds", "Time to fit a cell.", ["recognizer"], buckets=_SECONDS, registry=REGISTRY
)
CELLS_REFUSED = Counter(
    "kupol_cells_refused", "Calls pushed back as too many.", ["recognizer"], registry=REGISTRY
)
