"""Reads a list of {instance, payload} as JSON, and prints what Datadog's go_expvar check submits for each.

Datadog publishes the check only inside its Agent, and PyPI has only the library that it stands on. So the stand-in below
follows the check's rules for paths and defaults, and leaves patterns and numbers to Python and names, tags and types to
that library. DATADOG_CHECK names the go_expvar.py of an installed Agent, to run that in place of the stand-in.
"""
import copy
import json
import logging
import os
import re
import runpy
import sys
from urllib.parse import urlsplit

from datadog_checks.base import AgentCheck
from datadog_checks.base.stubs import aggregator

GAUGES = 'Alloc HeapAlloc HeapSys HeapIdle HeapInuse HeapReleased HeapObjects TotalAlloc'.split()
RATES = 'Lookups Mallocs Frees PauseTotalNs NumGC'.split()
METHODS = dict(gauge='gauge', rate='rate', count='count', counter='increment', monotonic_counter='monotonic_count')
TYPES = {number: name for name, number in aggregator.METRIC_ENUM_MAP.items()}


def members(value):
    pairs = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    return [(str(key), member) for key, member in pairs]


def numbers_at(path, payload):
    found = [([], payload)]
    for segment in path.split('/'):
        try:
            pattern = re.compile(segment + r'\Z' if segment.isalnum() else f'^{segment}$')
        except re.error:
            return
        found = [(keys + [key], one) for keys, value in found for key, one in members(value) if pattern.match(key)]
    for keys, value in found:
        try:
            yield '.'.join(keys), float(value)
        except (TypeError, ValueError):
            pass


class StandIn(AgentCheck):
    def check(self, instance):
        url = urlsplit(instance['expvar_url'])
        common = instance.get('tags', []) + ['expvar_url:' + url._replace(path=url.path or '/debug/vars').geturl()]
        namespace = instance.get('namespace', 'go_expvar')
        payload = self._get_data()
        for _, pause in numbers_at('memstats/PauseNs/0', payload):
            self.histogram(self.normalize('memstats.PauseNs', namespace, fix_case=True), pause, common)
        defaults = [{'path': 'memstats/' + key, 'type': 'rate' if key in RATES else 'gauge'} for key in GAUGES + RATES]
        room = instance.get('max_returned_metrics', 350)
        for entry in defaults + instance.get('metrics', []):
            method = METHODS.get(entry.get('type', 'gauge'))
            for path, value in numbers_at(entry['path'], payload) if method and entry.get('path') else []:
                if room <= 0:
                    return
                name = entry.get('alias') or self.normalize(path, namespace, fix_case=True)
                tags = entry.get('tags', []) + common + (['path:' + path] if 'alias' in entry else [])
                getattr(self, method)(name, value, tags)
                room -= 1
                if 'memstats.total_alloc' in name:
                    self.monotonic_count(name + '.count', value, tags)
                    room -= 1


Check = runpy.run_path(os.environ['DATADOG_CHECK'])['GoExpvar'] if os.environ.get('DATADOG_CHECK') else StandIn


def submitted(instance, payload):
    points = []

    def record(check, check_id, kind, name, value, tags, *rest):
        points.append({'name': name, 'type': TYPES[kind], 'value': value, 'tags': tags})

    aggregator.submit_metric = record
    instance = copy.deepcopy(instance)
    check = Check('go_expvar', {}, [instance])
    check._get_data = lambda *arguments: payload
    check.check(instance)
    return points


def outcome(instance, payload):
    """Gives the points of the defaults and of each entry with no limit, and how many the whole instance sends."""
    unlimited = {**instance, 'max_returned_metrics': sys.maxsize}
    defaults = submitted({**unlimited, 'metrics': []}, payload)
    entries = [submitted({**unlimited, 'metrics': [one]}, payload)[len(defaults):] for one in instance.get('metrics', [])]
    return {'defaults': defaults, 'entries': entries, 'sent': len(submitted(instance, payload))}


logging.disable()
print(json.dumps([outcome(**one) for one in json.load(sys.stdin)]))
