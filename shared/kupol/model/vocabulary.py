"""The kinds of part, and the forms that each may take."""

CONSTRUCTIONS = ("cube", "cross", "octagon", "rotunda", "ship")
STATUSES = ("observed", "completed", "inferred")

_PLANS = ("rectangle", "octagon", "circle")
FORMS: dict[str, tuple[str, ...]] = {
    "main_space": ("rectangle", "cross", "octagon", "circle"),
    "apse": ("round", "polygonal", "rectangle"),
    "narthex": ("rectangle",),
    "portal": ("rectangle", "portico"),
    "annex": ("rectangle", "round", "polygonal"),
    "bell_tower": _PLANS,
    "roof": (
        "flat",
        "shed",
        "gable",
        "hip",
        "tent",
        "barrel",
        "domed",
        "zakomara",
        "tiered",
        "conch",
    ),
    "base": _PLANS,
    "drum": ("round", "prism"),
    "dome": ("onion", "helmet", "egg", "bell"),
    "cross": ("greek", "six_pointed", "eight_pointed"),
}
KINDS = tuple(FORMS)

WALLED_KINDS = ("main_space", "apse", "narthex", "portal", "annex", "bell_tower")
"""Kinds that are a plan raised to an eave."""

FREE = "free"
"""The form of a part that no known form fits. Its shape is the measured outline or profile."""

ABSENT = "absent"
"""What an expert sets a part to, to say that the church never had it."""

STUMP_M = 2.8
"""A wall that ends lower than this is a stump: no eave or roof lies so low."""

FITTED = "Fitted to its own points."
"""The evidence of a part that needs no other."""
