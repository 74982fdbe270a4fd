"""From SCADA rows to one row of features for each window."""
