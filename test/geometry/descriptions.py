"""Small files that describe a craft."""

import dataclasses

import numpy as np
import trimesh

from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.scenario.parameters import Part, Target

BOX = trimesh.creation.box((1, 2, 2.4))
BUS = """
<link name="base_link">
  <inertial><mass value="900"/><inertia ixx="500" iyy="400" izz="300" ixy="0"/></inertial>
  <visual><geometry><mesh filename="package://gone/pretty.dae"/></geometry></visual>
  <collision><geometry>{shape}</geometry></collision>
</link>"""
BOOM = """
<joint name="shoulder" type="revolute">
  <parent link="base_link"/><child link="boom"/><origin xyz="0 0 1"/><axis xyz="0 2 0"/>
</joint>
<link name="boom">
  <inertial>
    <origin xyz="0 0 1" rpy="0 0 1.5707963267948966"/>
    <mass value="100"/><inertia ixx="30" iyy="20" izz="15"/>
  </inertial>
  <collision>
    <origin xyz="0 0 0.5"/><geometry><cylinder radius="0.1" length="1"/></geometry>
  </collision>
</link>
<joint name="wrist" type="fixed">
  <parent link="boom"/><child link="tool"/><origin xyz="0 0 1.2"/>
</joint>
<link name="tool"/>
<gazebo reference="boom"><plugin name="any"/></gazebo>"""
DAE = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit name="inch" meter="0.0254"/><up_axis>Y_UP</up_axis></asset>
<library_materials><material id="m"><instance_effect url="#gone"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
  <source id="p"><float_array id="a" count="12">0 0 0 40 0 0 0 80 0 0 0 120</float_array>
    <technique_common><accessor source="#a" count="4" stride="3">
      <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
    </accessor></technique_common></source>
  <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
  <polylist count="2"><input semantic="VERTEX" source="#v" offset="0"/>
    <vcount>4 3</vcount><p>0 1 2 3 1 2 3</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node><translate>-5 -5 -5</translate>
  <instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene>
</COLLADA>"""


def robot(shape='<box size="2 2 2"/>', more=BOOM):
    return f'<?xml version="1.0"?>\n<robot name="tug">{BUS.format(shape=shape)}{more}</robot>'


def corners(craft):
    return np.vstack([hull.vertices for hull in hulls_of(craft)])


def bounds(craft):
    return np.array([corners(craft).min(axis=0), corners(craft).max(axis=0)])


def glb():
    scene = trimesh.Scene()
    scene.add_geometry(BOX, transform=trimesh.transformations.scale_and_translate(2, [0, 0, 1]))
    return scene.export(file_type="glb")


def mesh_craft(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return dataclasses.replace(Target(), parts=(Part("bus", mesh=str(path)),))
