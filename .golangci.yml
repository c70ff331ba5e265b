version: "2"

run:
  build-tags: [nolibopusfile]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable:
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - nilerr
    - nolintlint
    - reassign
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
  exclusions:
    presets: [std-error-handling]
  settings:
    gocritic:
      disabled-checks: [mapKey] # tables of odd input have such keys on purpose
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: error-strings
        - name: errorf
        - name: exported
          arguments: [disableStutteringCheck]
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming
    # Imports point one way: cmd > tui, sim, analysis > radio > floor, media.
    depguard:
      rules:
        foundations:
          files: ["**/internal/datagram/**", "**/internal/text/**", "!$test"]
          deny:
            - { pkg: mcptt-ptt/, desc: everything else builds on these }
        below-the-radio:
          files: ["**/internal/floor/**", "**/internal/media/**", "**/internal/audio/**", "**/internal/sidelink/**", "!$test"]
          deny:
            - { pkg: mcptt-ptt/internal/radio, desc: the radio joins these parts and they do not know it }
            - { pkg: mcptt-ptt/internal/config, desc: settings are passed in }
        up-to-the-radio:
          files:
            - "**/internal/floor/**"
            - "**/internal/media/**"
            - "**/internal/audio/**"
            - "**/internal/sidelink/**"
            - "**/internal/event/**"
            - "**/internal/radio/**"
            - "!$test"
          deny:
            - { pkg: mcptt-ptt/internal/live, desc: it drives the radio }
            - { pkg: mcptt-ptt/internal/sim, desc: it drives the radio }
            - { pkg: mcptt-ptt/internal/tui, desc: it watches the radio }
            - { pkg: mcptt-ptt/internal/analysis, desc: it judges the radio }
        floor-without-media:
          files: ["**/internal/floor/**", "!$test"]
          deny:
            - { pkg: mcptt-ptt/internal/media, desc: only the radio joins floor and media }
        media-without-floor:
          files: ["**/internal/media/**", "!$test"]
          deny:
            - { pkg: mcptt-ptt/internal/floor, desc: only the radio joins floor and media }
        pure-logic:
          files: ["**/internal/floor/**", "**/internal/radio/**", "!$test"]
          deny:
            - { pkg: os, desc: protocol logic does no I/O }
            - { pkg: net$, desc: protocol logic does no I/O }
            - { pkg: sync, desc: protocol logic has one caller and no goroutine }
        cgo-in-two-leaves:
          files: ["!**/internal/media/opus/**", "!**/internal/audio/pa/**", "!$test"]
          deny:
            - { pkg: gopkg.in/hraban/opus.v2, desc: use internal/media/opus }
            - { pkg: github.com/gordonklaus/portaudio, desc: use internal/audio/pa }
        commands-in-cmd:
          files: ["**/internal/**"]
          deny:
            - { pkg: github.com/spf13/cobra, desc: commands belong in cmd }
        lab-in-tests:
          files: ["!$test", "!**/internal/lab/**"]
          deny:
            - { pkg: mcptt-ptt/internal/lab, desc: the lab is for tests }
