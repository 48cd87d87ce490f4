"""A notebook's kernel, which ends with its run.

It has a session of its own, out of Ctrl-C's reach. Its own watch misses a parent that dies while it starts, unless
process 1 adopts it, and on a desktop systemd does so instead.
"""

from ipykernel.kernelapp import launch_new_instance

from lifemix.pipeline.folder import follow_owner

if __name__ == "__main__":
    follow_owner()
    launch_new_instance()
