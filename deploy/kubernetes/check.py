"""Checks a manifest against the models of Kubernetes's own client, and prints its objects' kinds."""
import re
import sys

import yaml
from kubernetes import client

SCALARS = {"str": str, "int": int, "bool": bool, "object": object}


def build(value, kind):
    if kind in SCALARS:
        assert isinstance(value, SCALARS[kind]), f"{value!r} is no {kind}"
        return value
    if element := re.fullmatch(r"list\[(.+)]", kind):
        return [build(each, element[1]) for each in value]
    if element := re.fullmatch(r"dict\(str, (.+)\)", kind):
        return {key: build(each, element[1]) for key, each in value.items()}
    model = getattr(client, kind)
    names = {written: name for name, written in model.attribute_map.items()}
    # An unknown field fails here, and a missing one in the model.
    return model(**{names[key]: build(each, model.openapi_types[names[key]]) for key, each in value.items()})


with open(sys.argv[1], encoding="utf-8") as manifest:
    for document in yaml.safe_load_all(manifest):
        # The client has no model of another project's resource.
        if document["kind"] != "ServiceMonitor":
            build(document, "V1" + document["kind"])
        print(document["kind"])
