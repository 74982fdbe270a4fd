"""What lies outside this process: MLflow, Dask and the webhook."""
