import pytest

import submodbench as sb
from submodbench.solvers.backends import _registry


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(_registry, "_REGISTERED", {})
    _registry._adapter.cache_clear()
    yield lambda backend: sb.register_backend("mine", backend)
    _registry._adapter.cache_clear()
