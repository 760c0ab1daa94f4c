"""The topics, services and action that the released flight nodes showed on the wire."""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "released/b69d3ba"
GRAPH = json.loads((FOLDER / "interfaces_v1.json").read_text(encoding="utf-8"))["graph"]


def test_the_flight_nodes_publish_and_serve_what_they_did(make_bench):
    bench = make_bench()
    namespace = f"/{bench.namespace}"
    for node in GRAPH:
        bench.spawn(node, file=FOLDER / "scenario_v1.yaml")
    missing = {
        (node, role, name, kind)
        for node, roles in GRAPH.items()
        for role, kinds in roles.items()
        for name, kind in kinds.items()
    }
    listings = {
        "publishes": bench.node.get_publisher_names_and_types_by_node,
        "serves": bench.node.get_service_names_and_types_by_node,
    }

    def all_are_seen():
        for node, place in bench.node.get_node_names_and_namespaces():
            if place == namespace:
                missing.difference_update(
                    (node, role, name.removeprefix(f"{namespace}/"), kind)
                    for role, listing in listings.items()
                    for name, kinds in listing(node, namespace)
                    for kind in kinds
                )
        return not missing

    bench.wait(all_are_seen)
