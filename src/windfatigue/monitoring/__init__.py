"""Normal, Alert and Alarm: the Soderberg index, a one-class SVM, residual checks, and events."""
