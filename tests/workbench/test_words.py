"""The page has Russian for all that it says, and loads nothing from another host."""

import json
import re
from importlib.resources import files

from kupol.canon.net import load_canon
from kupol.export.wording import HOUSE_MEANINGS, STATUS_MEANINGS
from kupol.jobs.kinds import KINDS
from kupol.model.expert import DIMENSIONS
from kupol.model.vocabulary import CONSTRUCTIONS, FORMS, STATUSES

TEXTS = {
    file.name: file.read_text(encoding="utf-8")
    for file in (files("kupol_workbench") / "static").iterdir()
}


def test_every_sentence_has_a_translation_with_the_same_blanks_and_none_is_unused():
    table = re.sub(r"(?m)^\s*//.*", "", TEXTS["russian.js"]).partition("=")[2]
    russian = json.loads(table.rstrip(" ,;}\n") + "}")
    said = {one for text in TEXTS.values() for one in re.findall(r'\bt\("([^"]+)"', text)}
    assert sorted(said ^ russian.keys()) == []
    for english, own in russian.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", own)), english


def test_every_word_that_a_result_can_be_given_has_a_term():
    known = set(re.findall(r'([\w:]+)"?: \["', TEXTS["terms.js"]))
    words = {*FORMS, *CONSTRUCTIONS, *STATUSES, *KINDS}
    words |= {word for name in ("region", "epoch") for word in load_canon("").values[name]}
    words |= {form for forms in FORMS.values() for form in forms}
    words |= {size.removesuffix("_m") for sizes in DIMENSIONS.values() for size in sizes}
    words |= {f"stage:{stage}" for kind in KINDS.values() for stage in kind.stages}
    meanings = (*STATUS_MEANINGS.values(), *HOUSE_MEANINGS.values())
    words |= {meaning.replace(" ", "_") for meaning in meanings}
    assert sorted(words - known) == []


def test_no_text_is_set_as_markup_and_no_other_host_is_named():
    for name, text in TEXTS.items():
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|\beval\(", text), name
        assert set(re.findall(r"https?://[^\"' ]+", text)) <= {"http://www.w3.org/2000/svg"}, name
