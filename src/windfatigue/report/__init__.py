"""Tables in, plots and pages out."""
