"""The manual's commands run, and its references match the code."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sailctl
from sailctl.mission.blocks.fields import key_paths
from sailctl.mission.schema import Mission
from sailctl.notices import Caution, Fault
from sailctl.result import Check, Costates, Result, SailFigures, SearchRecord
from sailctl.solvers.search.effort import EFFORTS

ROOT = Path(__file__).resolve().parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks_of(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text_of(page))


@pytest.mark.parametrize("page", [page for page in PAGES if re.search("```(sh|yaml)", text_of(page))])
@pytest.mark.slow
def test_a_pages_commands_run(run, page):
    for language, block in blocks_of(page):
        if language == "yaml":
            Path(name := block.split()[1]).write_text(block, encoding="utf-8")
            assert run(f"validate {name}").status == 0
        elif language == "sh":
            for line in block.splitlines():
                outcome = run(line.removeprefix("sailctl "))
                assert outcome.status == 0, (line, outcome.err)
        elif language == "python":
            exec(block, {})


@pytest.mark.skipif(os.name != "posix", reason="the script is for bash")
def test_the_batch_script_runs():
    (script,) = (block for _, block in blocks_of("batch.md") if "sizes.sh" in block)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(
        [shutil.which("bash"), "-c", script], env=os.environ | {"PATH": path}, check=True, capture_output=True
    )
    assert sailctl.load_result("mars_0.5").transfer_days > sailctl.load_result("mars_1.0").transfer_days


def test_the_command_reference_is_current():
    assert text_of("commands.md") == runpy.run_path(str(ROOT / "docs" / "write_commands.py"))["page"]()


def test_the_table_of_capabilities_is_current():
    assert text_of("capabilities.md") == runpy.run_path(str(ROOT / "docs" / "write_capabilities.py"))["page"]()


def test_every_kind_of_warning_and_fault_is_described():
    assert {kind.code for kind in (*Caution, *Fault)} <= set(re.findall(r"`(\w+)`", text_of("results.md")))


def test_the_gallery_is_current():
    assert text_of("gallery.md") == runpy.run_path(str(ROOT / "docs" / "write_gallery.py"))["page"]()
    assert all((ROOT / "docs" / path).exists() for path in re.findall('src="(.+?)"', text_of("gallery.md")))


def test_the_key_tables_list_every_key_and_no_other():
    text = "".join(map(text_of, ("missions.md", "simulation.md", "orbits.md", "margins.md", "halos.md")))
    tables = re.findall(r"(?m)^\| Key \| Meaning \|\n((?:\|.*\n)+)", text)
    listed = set(re.findall("`(.+?)`", " ".join(row.split("|")[1] for table in tables for row in table.splitlines())))
    for word, blocks in (
        ("END", ("departure", "arrival")),
        ("ORBIT", ("departure.orbit", "arrival.orbit", "simulation.orbit")),
        ("FORCES", ("forces", "simulation.forces")),
    ):
        listed = {key.replace(word, block) for key in listed for block in blocks}
    keys = {key for key in key_paths(Mission) if not re.search(r"(planets|steering\.table|space_weather)\.", key)}
    assert listed <= keys
    keys -= {key for key in keys if key.replace("stops", "arrival") in keys - {key}}  # a stop is written as an end
    assert {key for key in keys if not any(other.startswith(f"{key}.") for other in keys)} <= listed


def test_every_result_field_and_effort_is_described():
    fields = {field for record in (Result, Check, SailFigures, SearchRecord, Costates) for field in record.model_fields}
    assert fields <= set(re.findall(r"`(\w+)`", text_of("results.md")))
    for name, effort in EFFORTS.items():
        row = (
            f"| `{name}` | {effort.date_spacing:g} | {effort.revolutions} | {effort.margin:.0%} | {effort.candidates} |"
        )
        assert row.replace("%", " %") in text_of("algorithms.md")


def test_links_lead_somewhere():
    for page, path in PAGES.items():
        for target, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", text_of(page)):
            headings = re.findall(
                r"(?m)^#+ (.*)", (path.parent / target if target else path).read_text(encoding="utf-8")
            )
            assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings], (page, anchor)
