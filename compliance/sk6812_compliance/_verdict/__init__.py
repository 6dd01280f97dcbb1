"""From a judged strip to its Report: measurements, findings in words, and other profiles that fit."""
