# The Debian package. scripts/package sets the variables, and runs nfpm beside the folder usr/.
name: mcptt-ptt
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: sound
priority: optional
maintainer: ${MAINTAINER}
license: MIT
description: |-
  push-to-talk radio for the terminal
  Radios on one network settle who talks with 3GPP TS 24.380 floor control and
  carry Opus voice over multicast, with no server. Also has a simulator, a
  capture analyser and a floor control server.
depends:
  - ${DEPENDS}
# PortAudio reaches PulseAudio and PipeWire through one of these.
recommends:
  - libasound2-plugins | pipewire-alsa
contents:
  - src: usr
    dst: /usr
    type: tree
deb:
  compression: xz
