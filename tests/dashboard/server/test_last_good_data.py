import shutil

from tests.routing import routing_request


def test_every_page_is_shown_while_a_file_is_half_copied(client_for, town, tmp_path):
    folder = shutil.copytree(town.parent, tmp_path / "town")
    client = client_for(folder)

    def page(path):
        request = routing_request(f"{path}?city={client.city}&method=paper")
        while "job-tick" in (text := client.post("/_dash-update-component", json=request).text):
            pass
        return text

    assert "last good data" not in page("/")
    whole = (folder / "counts.parquet").read_bytes()
    (folder / "counts.parquet").write_bytes(whole[:5000])
    for path in ("/", "/places", "/events", "/data"):
        text = page(path)
        assert "last good data" in text
        assert "counts.parquet: the file is truncated" in text
        assert "cannot be shown" not in text
