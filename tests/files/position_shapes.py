"""One invented survey, saved in many shapes."""

import json

import numpy as np

IDS = ("007", "0x6a", "1e3", "a4:5e:60:c2:01:9f", "Tür")
XYZ = np.array(
    [[0.25, -1.5, 2.4], [12.125, 0.0, 3.05], [11.75, 8.5, 0.4], [-0.5, 9.25, 2.875], [6, 4.5, 5.5]]
)
POINTS = dict(zip(IDS, XYZ.tolist(), strict=True))


def rows(template, scale=1, comma=False):
    def number(value):
        text = f"{value * scale:.10g}"
        return text.replace(".", ",") if comma else text

    return "".join(
        template.format(i=name, n=n, x=number(x), y=number(y), z=number(z)) + "\n"
        for n, (name, (x, y, z)) in enumerate(POINTS.items(), 1)
    )


CLEAN = "id,x,y,z\n" + rows("{i},{x},{y},{z}")
RECORDS = [{"id": name, "x": x, "y": y, "z": z} for name, (x, y, z) in POINTS.items()]

WITH_IDS = {
    "clean": CLEAN,
    "tabs": "node\tx\ty\tz\n" + rows("{i}\t{x}\t{y}\t{z}"),
    "mac and CRLF": ("mac,x,y,z\n" + rows("{i},{x},{y},{z}")).replace("\n", "\r\n"),
    "empty first header cell": ",x,y,z\n" + rows("{i},{x},{y},{z}"),
    "no header": rows("{i}, {x}, {y}, {z}"),
    "no header, id last": rows("{x};{y};{z};{i}"),
    "no header, a title": "Survey of hall 3\n\n" + rows("{i},{x},{y},{z}"),
    "spaces": "id x y z\n" + rows("{i} {x} {y} {z}"),
    "spaces, units": "Name   X [cm]  Y [cm]  Z [cm]\n" + rows("{i:20} {x:>8} {y:>8} {z:>8}", 100),
    "spaces, decimal commas": rows("{i} {x} {y} {z}", comma=True),
    "aligned": "anchor id   pos x   pos y   pos z   note\n"
    + rows("{i}   {x}   {y}   {z}   by the door"),
    "header as a comment": "# surveyed in spring\n# id x y z\n" + rows("{i} {x} {y} {z}"),
    "comments among rows": "id,x,y,z\n" + rows("# next one\n{i},{x},{y},{z}"),
    "any order and case": "Z,note,ID,Y,X\n" + rows("{z},ok,{i},{y},{x}"),
    "padding": " id , x , y , z \n" + rows("  {i} , {x} ,{y}  , {z} "),
    "quotes": '"id","x","y","z","note"\n' + rows('"{i}","{x}","{y}","{z}","a, ""b""\nc"'),
    "title and empty rows": "Hall 3, 2024,,\n,,,\n\n" + CLEAN + ",,,\n\n",
    "title naming the axes": "Anchors: x, y and z\n" + CLEAN,
    "title with numbers": "Survey 12 03 2024\nid x y z note\n" + rows("{i} {x} {y} {z} ok"),
    "title with a stray quote": '"Hall 3" as built\n' + CLEAN,
    "lines about the site": "Site: hall\nDate: 2024-03-12\n" + CLEAN,
    "decimal commas": "sep=;\nid;x;y;z\n" + rows("{i};{x};{y};{z}", comma=True),
    "quoted decimal commas": "id,x,y,z\n" + rows('{i},"{x}","{y}","{z}"', comma=True),
    "trailing separators": "id,x,y,z\n" + rows("{i},{x},{y},{z},"),
    "notes left off": "id,x,y,z,note\n" + rows("{i},{x},{y},{z}"),
    "mm": "id,x_mm,y_mm,z_mm\n" + rows("{i},{x},{y},{z}", 1000),
    "camel case": "anchorId,posX (mm),posY (mm),posZ (mm)\n" + rows("{i},{x},{y},{z}", 1000),
    "row of units": "id,x,y,z\n,cm,cm,cm\n" + rows("{i},{x},{y},{z}", 100),
    "column of units": "id,x,y,z,unit\n" + rows("{i},{x},{y},{z},mm", 1000),
    "surveyor's names": "Point,Northing,Easting,Elevation\n" + rows("{i},{y},{x},{z}"),
    "uncertainties": "room_id,id,x,y,z,x_std,y_std,z_std\n" + rows("4,{i},{x},{y},{z},1,1,1"),
    "units in cells": "id,x,y,z\n" + rows("{i},{x} cm,{y} cm,{z}cm", 100),
    "fenced": f"```csv\n{CLEAN}```\n",
    "JSON with a comment": "// hall\n" + json.dumps(RECORDS),
    "markdown": "| id | x | y | z |\n|---|---|---|---|\n" + rows("| {i} | {x} | {y} | {z} |"),
    "JSON records": json.dumps(RECORDS, indent=1),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON map": json.dumps(POINTS),
    "JSON nested": json.dumps({"site": {"name": "hall", "origin": [0, 0, 0], "anchors": RECORDS}}),
    "JSON columns": json.dumps({"id": IDS, **dict(zip("xyz", XYZ.T.tolist(), strict=True))}),
    "JSON strings": "[" + rows('{{"id": "{i}", "X": "{x}", "Y": "{y}", "Z": "{z}"}},') + "]",
    "JSON points as strings": json.dumps({name: str(tuple(p)) for name, p in POINTS.items()}),
    "YAML map": rows("{i}:\n  x: {x}\n  y: {y}\n  z: {z}"),
    "YAML list": "units: mm\nanchors:\n" + rows("- id: {i}\n  coordinates: [{x}, {y}, {z}]", 1000),
    "YAML points as strings": "# hall\n---\n" + rows("{i}: {x} {y} {z}"),
    "YAML nested point": rows("- name: {i}\n  position: {{x: {x}, y: {y}, z: {z}}}"),
    "YAML no-break spaces": rows("{i}:\u00a0[{x}, {y}, {z}]"),
    "YAML single keys": rows("- {i}: {x},{y},{z}"),
}

WITHOUT_IDS = {
    "bare": rows("{x}, {y}, {z}").rstrip(),
    "header only": "x,y,z\n" + rows("{x},{y},{z}"),
    "numbered": rows("{n}\t{x}\t{y}\t{z}"),
    "scientific": "".join(f"{x:.18e} {y:.18e} {z:.18e}\n" for x, y, z in XYZ),
    "JSON rows": json.dumps(XYZ.tolist()),
    "YAML rows": rows("- [{x}, {y}, {z}]"),
}

SHAPES = WITH_IDS | WITHOUT_IDS
