package pa

/*
#include <stdio.h>

static char chatter[64 * 1024];

// ALSA, JACK, PulseAudio and PortAudio all print through C's stderr, some from
// their own threads and at any time. Pointing that variable at a buffer leaves
// descriptor 2, and so everything that Go prints, as it was. The last byte
// stays zero, and what does not fit is dropped.
static void capture_chatter(void) {
#if defined(__GLIBC__) || defined(__APPLE__)
	FILE *f = fmemopen(chatter, sizeof chatter - 1, "w");
	if (f != NULL) {
		setvbuf(f, NULL, _IONBF, 0);
		stderr = f;
	}
#endif
}

static const char *captured_chatter(void) { return chatter; }
*/
import "C"

import "sync"

// captureChatter keeps what the sound libraries print off the terminal.
var captureChatter = sync.OnceFunc(func() { C.capture_chatter() })

func chatter() string { return C.GoString(C.captured_chatter()) }
