import vl_convert

from pumpanalytics.reporting.formats import assets
from pumpanalytics.reporting.formats.assets import chart_script, script_name, write_assets


def test_no_run_has_to_build_the_script(tmp_path, monkeypatch):
    monkeypatch.delattr(vl_convert, "javascript_bundle")
    write_assets(tmp_path)
    assert b"vegaEmbed" in (tmp_path / script_name()).read_bytes()


def test_a_checkout_that_was_never_installed_builds_it_once_or_each_time_if_it_is_read_only(
    tmp_path, monkeypatch
):
    built = []
    (tmp_path / "file").touch()
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda: built.append(1) or "built()")
    for folder, builds in ((tmp_path, 1), (tmp_path / "file", 3)):
        monkeypatch.setattr(assets, "_BUNDLE", folder / "vega.js")
        assert chart_script().endswith(b"built()") and chart_script().startswith(b"/*! Vega")
        assert len(built) == builds


def test_the_licences_of_the_bundled_releases_lie_beside_the_script(tmp_path):
    (tmp_path / "assets").mkdir()
    (tmp_path / script_name()).write_text("from a release that shipped no notices")
    write_assets(tmp_path)
    notices = (tmp_path / "assets" / "NOTICES.txt").read_text(encoding="utf-8")
    assert "Mike Bostock" in notices
    assert "Redistributions in binary form" in notices
    # A newer vl-convert may bundle other libraries. Then renew the file from their packages.
    assert f"vega@{vl_convert.get_vega_version()}" in notices
    assert f"vega-embed@{vl_convert.get_vega_embed_version()}" in notices
    assert f"vega-lite@{vl_convert.get_vegalite_versions()[-1]}." in notices
