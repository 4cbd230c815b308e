"""A real nginx on loopback, which runs the block in docs/serving.md."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.conftest import unavailable

NAME = "citytide.localhost"
_DOC = Path(__file__).parents[1] / "docs" / "serving.md"
_CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 "
    f"-keyout citytide.key -out citytide.crt -subj /CN={NAME} -addext subjectAltName=IP:127.0.0.1"
)


@contextmanager
def nginx(upstream, folder, **settings):
    """Yield the port of a proxy to `upstream`. `settings` replace those of the documented block."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (program and shutil.which("openssl") and os.name == "posix"):
        unavailable("nginx and openssl are not both installed")
    subprocess.run(["openssl", *_CERTIFICATE.split()], cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    own = {"listen": f"127.0.0.1:{port} ssl", "server_name": NAME, "proxy_pass": upstream}
    (folder / "nginx.conf").write_text(_configuration(own | settings), encoding="utf-8")
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            # nginx writes this file once it listens.
            assert any((folder / "nginx.pid").exists() or time.sleep(0.01) for _ in range(1000))
            yield port
        finally:
            process.kill()


def _configuration(settings):
    block = re.search(r"```nginx\n(.*?)```", _DOC.read_text(encoding="utf-8"), re.DOTALL)[1]
    for name, value in settings.items():
        block, count = re.subn(rf"\b{name} .*;", f"{name} {value};", block)
        assert count == 1, name
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    return (
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {folders}\n{block.replace('/etc/ssl/', '')} }}"
    )
