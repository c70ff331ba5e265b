package offnet

import (
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

// The rulings of docs/protocol.md. R20 corrects slips of wording and has no behaviour of its own.

func TestR1_GrantToOneselfCountsAsFloorTaken(t *testing.T) {
	both(t, floor.Silence, func(r *rig) { r.get(granted(bob, bob)).talker(bob).is(floor.HasNoPermission) })
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(90 * ms).get(granted(bob, bob)).talker(bob)
		check(r, "C201", r.m.c201, 1)
	})
}

func TestR2_T230CountsOnlyInSilence(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.wait(time.Minute).want("4s > silence 7.2.3.4", "5s > start-stop 7.2.3.3", "5s ! inactive")
	}, func(s *floor.Settings) { s.T230 = time.Second })
}

func TestR3_DuringAHandOverVoiceIsTheGranteesAndMessagesAreEithers(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.get(granted(ann, bob)).rtp(ann).want().talker(bob).get(granted(ann, yan)).talker(yan).get(granted(yan, zoe)).talker(zoe)
		r.get(release(ann)).want().rtp(zoe).want("play").get(release(yan)).want()
	})
	both(t, floor.PendingRequest, func(r *rig) { r.get(granted(ann, bob)).get(deny(ann, me)).is(floor.HasNoPermission).talker(bob) })
}

func TestR4_GrantIsAcceptedWhenNoArbitratorIsStored(t *testing.T) {
	both(t, floor.Silence, func(r *rig) { r.press().get(granted(ann, bob)).talker(bob).get(granted(yan, zoe)).talker(bob) })
}

func TestR5_OnlyAGranteeFromTheQueueGetsT233(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) { r.wait(time.Second).is(floor.PendingGranted) })
	both(t, floor.HasPermission, func(r *rig) {
		r.get(requestAs(ann, floor.Normal, 1)).wait(240 * ms).wait(time.Minute).want("80ms > silence 7.2.3.7")
	})
}

func TestR6_GrantorStartsT233AfterTheLastT205(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) {
		r.wait(time.Minute).want("80ms Floor Granted to ann", "160ms Floor Granted to ann", "240ms Floor Granted to ann",
			"3.32s Floor Release", "3.32s > silence 7.2.3.7")
	})
}

func TestR7_EachGrantRestartsT203(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.get(granted(ann, bob)).wait(3320 * ms).get(granted(ann, yan)).wait(3320 * ms).want().talker(yan)
	})
}

func TestR8_T203StaysStoppedDuringAnOffer(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).get(granted(ann, me)).rtp(ann).want().timers("T230=10m0s T233=3s")
	})
}

func TestR9_TakerIsTheSSRCFieldOrElseTheSender(t *testing.T) {
	relayed := taken(bob)
	relayed.SSRC = yan.SSRC
	both(t, floor.PendingRequest, func(r *rig) { r.get(relayed).talker(bob).get(withoutSSRCField(taken(zoe))).talker(zoe) })
}

func TestR10_SendingStartsNeitherT203NorT230(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) { r.do(floor.Voice).timers("T206=27s") })
}

func TestR11_EveryGrantToAnotherStartsT205(t *testing.T) {
	for _, r := range []*rig{
		in(t, floor.HasPermission).get(request(ann)).letGo(),
		in(t, floor.HasPermission).get(requestAs(ann, floor.Emergency, 0)),
		newRig(t, PrivateCall).do(floor.Join).wait(time.Minute).get(request(ann)),
	} {
		check(r, "T205", r.m.timers.Due(t205)-r.now, 80*ms)
	}
}

func TestR12_BitFIsSentAndOnlyItsAbsenceFromAnIndicatorDenies(t *testing.T) {
	both(t, floor.StartStop, func(r *rig) {
		r.press().sends(floor.Message{Type: floor.Request, User: me.User, Indicator: normalQueueing})
	})
	both(t, floor.HasPermission, func(r *rig) {
		r.get(marked(request(ann), floor.NormalBit)).want("Floor Deny to ann (someone else has the floor)")
		r.get(&floor.Message{Type: floor.Request, SSRC: bob.SSRC, User: bob.User}).want("Floor Queue Position Info to bob (position 1)")
	})
}

func TestR13_AnyonesRTPEndsPendingGranted(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) { r.rtp(zoe).is(floor.HasNoPermission).talker(zoe) })
}

func TestR14_TakenOverQueueDropsOurOwnEntryAndRepeats(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.get(granted(ann, me, me, bob, yan, bob)).letGo().want("Floor Granted to bob (queue: yan)", "> pending-granted 7.2.3.5.6")
	})
}

func TestR15_AnswersToOthersDoNotStopT201(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.get(deny(ann, bob)).get(position(ann, bob, 1)).get(granted(ann, bob)).wait(40 * ms).want("40ms Floor Request")
	})
}

func TestR16_SSRCFieldIsNeverRequired(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		r.get(withoutSSRCField(taken(ann))).talker(ann).press().get(withoutSSRCField(granted(ann, me))).sending(true)
	})
}

func TestR17_CallTypeOutranksPriority(t *testing.T) {
	rank := map[floor.CallType]int{floor.Normal: 0, floor.System: 0, floor.Broadcast: 0, floor.ImminentPeril: 1, floor.Emergency: 2}
	for mine := range rank {
		for theirs := range rank {
			for _, p := range []floor.Priority{4, 5, 6} {
				r := in(t, floor.HasPermission, claiming(mine, 5)).get(requestAs(ann, theirs, p))
				want := rank[theirs] > rank[mine] || rank[theirs] == rank[mine] && p > 5
				if got := !r.m.Status().Sending; got != want {
					t.Errorf("%v at %d against %v at 5: pre-empts %v, want %v", theirs, p, mine, got, want)
				}
			}
		}
	}
}

func TestR18_C204AtItsLimitRunsTheEntryActionsOfSilence(t *testing.T) {
	both(t, floor.Queued, func(r *rig) { r.do(floor.AskPosition).wait(240 * ms).timers("T230=9m59.76s").rtp(bob).talker(bob) })
}

func TestR19_FloorReleaseAloneDoesNotStopT203(t *testing.T) {
	in(t, floor.Queued, strict).get(release(ann)).want().timers("T203=4s T230=10m0s")
	in(t, floor.Queued).get(release(bob)).want().timers("T203=4s T230=10m0s")
}
