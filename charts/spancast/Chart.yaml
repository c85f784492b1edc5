apiVersion: v2
name: spancast
description: Self-hosted video on demand that knows where every viewer is, and so serves more of them from the same disks
type: application
version: 0.2.0
appVersion: 0.2.0
keywords: [video, vod, hls, dash, rtsp]
