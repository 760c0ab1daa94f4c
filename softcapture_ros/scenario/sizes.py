"""Limits on the size of a scenario. Past any of them it is refused before work begins."""

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 16
MAX_VALUES = 50_000  # in one file, with aliases expanded
MAX_CHARACTERS = 2 * MAX_FILE_BYTES  # of those values
MAX_VERTICES = 2000  # given as numbers, on one craft
MAX_PARTS = 32  # on one craft, the bodies of its meshes included
MAX_THRUSTERS = 36  # as many as Basilisk takes
MAX_DURATION = 7200.0  # s, of a plan
MAX_FORMATION = 60.0  # s, of a dwell and of the wait after it
MAX_FLIGHT = 86_400.0  # s
MAX_MESH_BYTES = 50_000_000
MAX_XML_DEPTH = 500  # as in tinyxml2, which ROS's parser uses
MAX_LINKS = 50_000  # of a URDF, and as many joints
MAX_SHAPES = 5000  # in its collisions
MAX_NODES = 20_000  # of a mesh's scene, with every instance and every mesh that it places
MAX_TRIANGLES = 1_000_000  # that a scene may expand to: as many as the largest STL has
MAX_CRAFT_SIZE = 150.0  # m; the space station spans 109
