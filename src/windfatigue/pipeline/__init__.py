"""The stages: the only code that joins config, disk, MLflow and Dask. `flow` shows how they fit together."""
