"""The model that predicts a window's fatigue from its SCADA features."""
