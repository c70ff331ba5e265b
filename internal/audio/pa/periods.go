package pa

/*
#ifdef __linux__
// Weak, because PortAudio can be built without ALSA.
extern int PaAlsa_SetNumPeriods(int) __attribute__((weak));
static int set_periods(int n) { return PaAlsa_SetNumPeriods && PaAlsa_SetNumPeriods(n) == 0; }
#else
static int set_periods(int n) { return 0; }
#endif
*/
import "C"

// setALSAPeriods says into how many periods the next stream's buffer is cut,
// and reports whether PortAudio can be told.
func setALSAPeriods(n int) bool { return C.set_periods(C.int(n)) != 0 }
