import os
import pkgutil
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import HealthCheck, settings

import adjust

# Hypothesis also draws on the constants of the modules that are loaded. With all of them loaded,
# its examples do not depend on which tests ran before.
for module in pkgutil.walk_packages(adjust.__path__, "adjust."):
    if module.name != "adjust.__main__":
        import_module(module.name)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
