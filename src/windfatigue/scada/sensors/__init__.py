"""The sensor step. It judges each SCADA sensor once, and hands on a corrected record and its findings."""
