"""A bench whose chaser is behind an adapter. The target is on our own topic."""

import dataclasses

from node_bench import ATTITUDE, GUIDANCE, Bench

from softcapture_ros.msg import GuidanceStatus

ADAPTER = "adapter_node"


class StackBench(Bench):
    """A stack has `tell` and `obey`. It obeys while it is `live`, and never drops a command."""

    live, script = False, None

    def start(self):
        self.node.destroy_publisher(self.outputs.pop("chaser"))
        self.spawn(ADAPTER, script=self.script)
        super().start(GUIDANCE, ATTITUDE)
        self.fly_until(lambda: self.heard)
        return self

    def step(self):
        chaser, target = self.plant.measure()
        self.tell(chaser and dataclasses.replace(chaser, stamp=self.epoch + chaser.stamp))
        if target:
            self.outputs["target"].publish(dict(self.odometry())["target"])
        self.tick()
        for _ in range(8):  # for the adapter, which is not in step
            self.executor.spin_once(timeout_sec=0.001)
        if self.live:
            self.obey()
        self.plant.step()

    def fly_until_mode(self, name):
        self.fly_until(lambda: self.mode == getattr(GuidanceStatus, name))
