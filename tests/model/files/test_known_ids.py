import numpy as np
import pyarrow as pa

from model.files.known_ids import KnownIds


def test_an_id_is_examined_once_and_keeps_its_code():
    known, ids, examined = KnownIds(), {}, []
    for block in (["a", "b", "Total", "a"], ["c", " b", "b", "Total", "a"], ["c", "a", " b"]):
        codes, texts = known.distinct(pa.array(block))
        examined.append(texts)
        kept = np.flatnonzero([texts[code] != "Total" for code in codes])
        cell = np.array([ids.setdefault(texts[code], len(ids)) for code in codes[kept]], np.int32)
        found = [list(ids)[code] for code in known.complete(kept, cell)]
        assert found == [text.strip() for text in block if text != "Total"]
    assert examined == [["a", "b", "Total"], ["c", "b", "Total", "a"], ["a"]]
