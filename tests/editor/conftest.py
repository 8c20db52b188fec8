import threading

import pytest

from prosody.inference.predictor import load


@pytest.fixture(scope="session")
def address():
    """That of an editor which runs in this process, on a free port."""
    pytest.importorskip("starlette")
    from prosody.editor.actions import Actions
    from prosody.editor.server import listen, server

    with listen(0) as listener:
        serving = server(Actions(load(trainable=False)))
        thread = threading.Thread(target=serving.run, args=[[listener]], daemon=True)
        thread.start()
        yield "http://{}:{}".format(*listener.getsockname())
        serving.should_exit = True
        thread.join(10)
