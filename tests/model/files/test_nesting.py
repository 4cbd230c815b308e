import json

import pytest

from model.files.nesting import MAX_DEPTH, NestingError, parse_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_up_to_the_limit_and_brackets_in_text_do_not_count(encoding):
    document = ["[{" * 100, '\\"[' * 100, "\\", "]]서울"]
    for level in range(MAX_DEPTH - 1):
        document = [document] if level % 2 else {"]": document}
    assert parse_json(json.dumps(document, ensure_ascii=False).encode(encoding)) == document
    with pytest.raises(NestingError, match="nested more than 64 levels"):
        parse_json(json.dumps([document], ensure_ascii=False).encode(encoding))
