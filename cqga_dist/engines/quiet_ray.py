"""A Ray head that contacts nobody. `python -m cqga_dist.engines.quiet_ray start ...` is `ray start` with such a head.

Even with the dashboard and usage statistics off, a head starts its API server, whose only job is then the usage report.
That asks three cloud metadata addresses which cloud it is on and, after `ray start`, posts that statistics are off.
No setting prevents this, and a sweep needs nothing from that server, so it is not started.
"""

from cqga_dist.engines import ray_internals

if __name__ == "__main__":
    with ray_internals.without_api_server():
        ray_internals.run_command_line()
