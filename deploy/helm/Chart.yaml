apiVersion: v2
name: expvar-monitor
description: Turns the JSON that Go services publish through expvar into metrics, and exports them
version: 0.3.0
appVersion: 0.3.0
