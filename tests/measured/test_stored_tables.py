"""Every table in data/measured/ has a maker, and is what its maker makes."""

import pytest

from bailouts.chapters.remake import makers, remake, tables
from bailouts.measured import storage
from bailouts.measured.sources import catalogue, describe
from toy_book import ROOT

MAKERS = makers()
FROM_FILES = [name for name in storage.stored_names() if storage.read_record(name)["sources"]]


def test_every_file_has_a_maker_and_every_maker_its_files():
    expected = {f"{name}.{kind}" for name in MAKERS for kind in ("csv", "json")}
    assert {path.name for path in storage.folder().iterdir()} == expected


@pytest.mark.parametrize("name", MAKERS)
def test_the_record_names_the_maker_s_sources_and_their_terms(name):
    (table,) = tables([name])
    assert not table().empty
    assert tuple(source["path"] for source in table.record["sources"]) == table.sources
    for source in table.record["sources"]:
        entry = describe(source["path"])
        assert (source["credit"], source["terms"]) == (entry["credit"], entry["terms"])
        assert source["sha256"]
    if not table.sources:
        check = (ROOT / table.checked_by).read_text("utf-8")
        assert name in check or table.maker.__name__ in check


@pytest.mark.parametrize("name", FROM_FILES)
def test_the_table_is_remade_from_its_sources(name, external_data):
    assert remake(tables([name]), external_data, check=True) == [f"{name}: agrees"]


def test_the_catalogue_s_files_exist(external_data):
    files = [file for entry in catalogue().values() for file in entry["files"]]
    assert [file for file in files if not (external_data / file).exists()] == []


def test_no_address_is_offered_for_vendors_data():
    posted = [entry for entry in catalogue().values() if entry.get("posted")]
    assert posted and not any("official" in entry or "http" in entry["copy"] for entry in posted)
