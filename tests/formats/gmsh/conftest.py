import pytest


@pytest.fixture
def gmsh(optional):
    module = optional("gmsh")
    module.initialize(readConfigFiles=False, interruptible=False)
    module.option.setNumber("General.Terminal", 0)
    yield module
    module.finalize()
