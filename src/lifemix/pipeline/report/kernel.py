"""A notebook's kernel, which ends with its run.

Jupyter starts a kernel in a session of its own, which Ctrl-C does not reach. The kernel does watch its parent, but it
misses one that dies while it starts unless process 1 adopts it, and on a desktop systemd adopts it instead.
"""

from ipykernel.kernelapp import launch_new_instance

from lifemix.pipeline.folder import end_with_run

if __name__ == "__main__":
    end_with_run()
    launch_new_instance()
