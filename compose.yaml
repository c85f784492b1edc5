# Spancast on one machine: VIDEOS=/path/to/videos docker compose up --detach
name: spancast
services:
  spancast:
    build: .
    image: ${SPANCAST_IMAGE:-spancast}
    command: [serve, /videos]
    environment:
      # RTP over UDP does not pass through published ports.
      SPANCAST_RTSP_UDP: 'off'
    # Any flag's variable, one a line.
    env_file:
      - { path: spancast.env, required: false }
    ports:
      - ${LISTEN:-127.0.0.1}:8080:8080
      - ${LISTEN:-127.0.0.1}:8554:8554
    volumes:
      - data:/data
      - ${VIDEOS:?Set VIDEOS to the folder of videos to import}:/videos:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    healthcheck:
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
      start_period: 2m
volumes:
  data:
