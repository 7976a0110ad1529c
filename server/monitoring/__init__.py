"""What watchdogs and Prometheus ask."""
