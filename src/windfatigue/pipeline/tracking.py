"""MLflow's way into a logged model. Every logged model names this module as its loader, so it must not move."""

from ..model import Model, load_model


def _load_pyfunc(path: str) -> Model:
    """Called by ``mlflow.pyfunc.load_model``."""
    return load_model(path)
