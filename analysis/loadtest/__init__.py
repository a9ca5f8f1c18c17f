"""The history of a static load test (its cycles, steps and holds), and limits judged on it."""
