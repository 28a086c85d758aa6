"""The summaries for Prefect's UI, as a Markdown parser reads them."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from prefect.client.schemas.actions import ArtifactCreate

from ctop_report.advisory import advisory
from ctop_report.markdown import escaped, topic_markdown
from ctop_report.tables import Tables
from data_lake.store.encoding import encode_all
from tasks.prefect_tasks import artifact_key
from tests.report.sources import HOSTILE, crowded, in_lake, swept

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@pytest.fixture(scope="module")
def stored(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a_lake_") / "*of*"
    return in_lake(folder, study.case, encode_all(study.frames(*study.table_names)))


def inline_tokens(markdown):
    return [child for token in PARSER.parse(markdown) for child in token.children or ()]


def texts(markdown):
    return [token.content for token in inline_tokens(markdown) if token.type in ("text", "code_inline")]


@pytest.mark.parametrize(
    "topic, table, figures, names",
    [
        ("ingest", "tos", 0, ["pca", "other pca"]),
        ("network", "tree", 2, ["fca", "other fca"]),
        ("models", "solutions", 0, ["scenario", "other scenario"]),
        ("starts", "saturation_rounds", 2, ["scenario"]),
        ("search", "search_trace", 2, []),
        ("results", "rates", 1, ["fca", "other fca", "scenario"]),
    ],
)
def test_a_topic_shows_names_as_text_and_names_its_file(stored, topic, table, figures, names):
    markdown = topic_markdown(stored, topic)
    tokens, text = inline_tokens(markdown), "\n".join(texts(markdown))
    assert {token.type for token in tokens} <= {"text", "code_inline", "image", "strong_open", "strong_close"}
    assert sum(token.type == "strong_open" for token in tokens) == 1 + text.split().count("Warning.")
    assert markdown.count("](data:image/svg+xml;base64,") == figures
    wanted = ["Synthetic data", stored.urls(table)[0], *(HOSTILE[kind] for kind in ["case", *names])]
    assert [phrase for phrase in wanted if phrase not in text] == []


@pytest.mark.parametrize(
    "name", [*(name for name in HOSTILE.values() if "www" not in name), "a\\|b", "# 1. ~~x~~"]
)
def test_a_name_fills_exactly_one_cell(name):
    assert texts(f"| {escaped(name)} | next |\n|-|-|") == [name, "next"]


@pytest.mark.parametrize("address", ["www.example.org", "http://example.org", "a@example.org"])
def test_a_name_like_an_address_reads_the_same_but_is_none(address):
    (shown,) = texts(escaped(address))
    assert shown != address == shown.replace("\N{WORD JOINER}", "")


def test_the_search_shows_its_plan_before_that_is_allocated(study, tmp_path):
    searched = study.frames("starts", "assessment", "search_summary")
    assert "| This plan |" in topic_markdown(in_lake(tmp_path, study.case, encode_all(searched)), "search")


def test_the_pictures_and_the_advisory_are_whole(stored):
    markdown = topic_markdown(stored, "results")
    (picture,) = re.findall(r"base64,([^)]*)", markdown)
    labels = [node.text for node in ElementTree.fromstring(b64decode(picture)).findall(".//{*}text")]
    assert {f"{HOSTILE['scenario']} (75%)", HOSTILE["pca"], "Flights holding"} <= set(labels)
    (fence,) = (token.content for token in PARSER.parse(markdown) if token.type == "fence")
    assert fence == advisory(Tables(stored)).text + "\n"


def test_wide_rates_are_split_and_keep_their_times(tmp_path):
    source = crowded(400, 9, 2, 1)
    markdown = topic_markdown(in_lake(tmp_path, source.case, encode_all(source.frames("rates"))), "results")
    headers = [texts(f"{line}\n")[0] for line in markdown.splitlines() if line.startswith("| From")]
    assert len(headers) > 1
    assert [fca for header in headers for fca in header.strip("| ").split(" | ")[1:]] == list(
        source.case.fcas
    )


def test_a_large_sweep_is_cut_and_says_so_but_shows_what_failed(tmp_path):
    source = swept(tmp_path, [{"price": air} for air in range(130)], [*range(1, 130), None])
    text = texts(topic_markdown(source, "sweep"))
    assert text.count("finished") == 100
    assert any("Cut to the first 100 of 130 rows." in each for each in text)
    assert text[text.index("Reason") + 1 :][:2] == ["129", "no such | file: <b>x</b>"]


def test_every_case_has_a_key_of_its_own_that_prefect_takes():
    names = ["zdc-2005", "ZDC 2005", "../<b>_x", "晴", "雨", "a" * 60, "a" * 61]
    keys = [ArtifactCreate(key=artifact_key(name, "search")).key for name in names]
    assert keys[0] == "zdc-2005-search"
    assert len(set(keys)) == len(names)
