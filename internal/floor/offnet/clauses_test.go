package offnet

import (
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

// The procedures whose text and clause number are confirmed, step by step.

// requestContents checks the Floor Request that send causes, for each kind of claim.
func requestContents(t *testing.T, state floor.State, send func(*rig)) {
	t.Helper()
	capped := func(s *floor.Settings) { s.MaxPriority = 7 }
	both(t, state, func(r *rig) {
		send(r)
		r.sends(floor.Message{Type: floor.Request, User: me.User})
	}, noQueueing)
	for _, c := range []floor.CallType{floor.Broadcast, floor.System, floor.Emergency, floor.ImminentPeril} {
		both(t, state, func(r *rig) {
			send(r)
			r.sends(floor.Message{Type: floor.Request, User: me.User, Priority: floor.Some[floor.Priority](7), Indicator: floor.Some(c.Bit())})
		}, noQueueing, capped, claiming(c, 200))
	}
}

func Test_7_2_3_2_5_PressInStartStopStartsT230AndRequests(t *testing.T) {
	both(t, floor.StartStop, func(r *rig) {
		r.timers("").press().want("Floor Request", "> pending-request 7.2.3.2.5").timers("T201=40ms T230=10m0s")
		check(r, "C201", r.m.c201, 1)
	})
	requestContents(t, floor.StartStop, func(r *rig) { r.press() })
}

func Test_7_2_3_3_2_PressInSilenceRequests(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		r.wait(time.Second).press().want("Floor Request", "> pending-request 7.2.3.3.2").timers("T201=40ms T230=9m59s").sending(false)
		check(r, "C201", r.m.c201, 1)
	})
	requestContents(t, floor.Silence, func(r *rig) { r.press() })
}

func Test_7_2_3_4_2_PressWithoutPermissionRequestsAndKeepsPlaying(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.press().want("Floor Request", "> pending-request 7.2.3.4.2").timers("T201=40ms T203=4s T230=10m0s").talker(ann)
		check(r, "C201", r.m.c201, 1)
	})
	requestContents(t, floor.HasNoPermission, func(r *rig) { r.press() })
}

func Test_7_2_3_5_6_ReleaseWithRequestsQueuedGrantsTheFirst(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(requestAs(ann, floor.Normal, 1)).get(requestAs(bob, floor.Normal, 2)).get(request(yan)).letGo()
		r.want("Floor Granted to bob (priority 2, queue: ann yan)", "> pending-granted 7.2.3.5.6")
		r.sends(floor.Message{
			Type: floor.Granted, User: bob.User, Subject: floor.Some(bob.SSRC), Priority: floor.Some[floor.Priority](2),
			QueueSize: floor.Some[uint16](2), Queue: []floor.QueueEntry{entry(ann, 1, 1), entry(yan, 2, 0)}, Indicator: normalQueueing,
		})
		r.sending(false).timers("T205=80ms T230=10m0s")
		check(r, "C205", r.m.c205, 1)
	}, claiming(floor.Normal, 9))
}

func Test_7_2_3_5_7_HigherPriorityPreemptsAndGetsTheQueue(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(requestAs(ann, floor.Normal, 3)).sending(true).get(requestAs(bob, floor.Normal, 4))
		r.want("Floor Granted to bob (priority 4, queue: ann)", "> pending-granted 7.2.3.5.7", "! pre-empted")
		check(r, "entry", r.sent[0].Queue[0], entry(ann, 1, 3))
		r.sending(false).timers("T205=80ms T230=10m0s")
		check(r, "C205", r.m.c205, 1)
	}, claiming(floor.Normal, 3))
}

func Test_7_2_3_6_2_FirstRTPWhileRequestingStoresTheArbitrator(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		r.press().wait(90 * ms).rtp(ann).want("play").talker(ann).timers("T201=30ms T203=4s T230=10m0s").rtp(bob).want()
		check(r, "C201", r.m.c201, 1)
	})
}

func Test_7_2_3_6_2_ArbitratorsRTPResetsC201AndLeavesT201(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(90 * ms).rtp(ann).want("play").timers("T201=30ms T203=4s T230=10m0s")
		r.wait(100*ms).want("30ms Floor Request", "70ms Floor Request")
	})
}

func Test_7_2_3_6_6_T201AtTheLimitSendsFloorTaken(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(119*ms).wait(ms).want("1ms Floor Taken", "1ms > has-permission 7.2.3.6.6", "1ms ! talk-now").sending(true)
		r.sends(floor.Message{Type: floor.Taken, User: me.User, Subject: floor.Some(me.SSRC)})
		r.do(floor.Voice).timers("T206=27s")
	}, noQueueing)
	for _, c := range []floor.CallType{floor.Broadcast, floor.System, floor.Emergency, floor.ImminentPeril} {
		both(t, floor.PendingRequest, func(r *rig) {
			r.wait(120 * ms).sends(floor.Message{Type: floor.Taken, User: me.User, Subject: floor.Some(me.SSRC), Indicator: floor.Some(c.Bit())})
		}, noQueueing, claiming(c, 0))
	}
}

func Test_7_2_3_6_8_GrantToAnotherMovesTheArbitratorAndRestartsTheRequest(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(90 * ms).get(granted(yan, zoe)).want().talker(ann)
		r.get(granted(ann, bob)).want().talker(bob).timers("T201=40ms T203=4s T230=9m59.91s").is(floor.PendingRequest)
		check(r, "C201", r.m.c201, 1)
		r.rtp(ann).want().rtp(bob).want("play")
	})
}

func Test_7_2_3_6_8_GrantWithBitBTellsTheUserOfABroadcast(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		grant := marked(granted(ann, bob), floor.BroadcastBit)
		r.get(grant).want("! broadcast").get(grant).want()
		check(r, "call type", r.m.Status().CallType, floor.Broadcast)
	})
}

func Test_7_2_3_6_9_T201BelowTheLimitRequestsAgain(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(80*ms).want("40ms Floor Request", "80ms Floor Request").is(floor.PendingRequest)
		check(r, "C201", r.m.c201, 3)
	})
	requestContents(t, floor.PendingRequest, func(r *rig) { r.wait(40 * ms) })
}

func Test_7_2_3_6_10_StrongerRequestRestartsOurs(t *testing.T) {
	for name, c := range map[string]struct {
		request *floor.Message
		t201    time.Duration
		c201    int
	}{
		"higher priority, lower SSRC":  {requestAs(ann, floor.Normal, 4), 40 * ms, 1},
		"same priority, higher SSRC":   {requestAs(yan, floor.Normal, 3), 40 * ms, 1},
		"SSRCs compare unsigned":       {requestAs(zoe, floor.Normal, 3), 40 * ms, 1},
		"same priority, lower SSRC":    {requestAs(ann, floor.Normal, 3), 30 * ms, 3},
		"lower priority, higher SSRC":  {requestAs(yan, floor.Normal, 2), 30 * ms, 3},
		"the call type plays no part ": {requestAs(ann, floor.Emergency, 3), 30 * ms, 3},
	} {
		t.Run(name, func(t *testing.T) {
			both(t, floor.Silence, func(r *rig) {
				r.press().wait(90 * ms).get(c.request).want()
				check(r, "T201", r.m.Deadline()-r.now, c.t201)
				check(r, "C201", r.m.c201, c.c201)
			}, claiming(floor.Normal, 3))
		})
	}
}

func Test_7_2_3_6_11_FloorTakenStoresTheTakerAndRestartsTheRequest(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) {
		r.wait(90 * ms).get(taken(bob)).want().talker(bob).is(floor.PendingRequest)
		check(r, "T201", r.m.Deadline()-r.now, 40*ms)
		check(r, "C201", r.m.c201, 1)
	})
}

func Test_7_2_3_7_1_T205RunsInPendingGranted(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) { r.timers("T205=80ms T230=10m0s").talker(ann) })
}

func Test_7_2_3_7_2_RTPEndsTheHandOver(t *testing.T) {
	for _, after := range []time.Duration{100 * ms, time.Second} { // during T205, and during T233
		both(t, floor.PendingGranted, func(r *rig) {
			r.wait(after).rtp(ann).want("play", "> has-no-permission 7.2.3.7.2").timers("T203=4s T230=10m0s")
		})
	}
}

func Test_7_2_3_7_3_T205BelowTheLimitGrantsAgainWithTheQueue(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(request(bob)).get(request(yan)).letGo().wait(80 * ms).want("80ms Floor Granted to ann (queue: bob yan)")
		r.get(release(bob)).wait(80 * ms).want("80ms Floor Granted to ann (queue: yan)").timers("T205=80ms T230=9m59.84s")
		check(r, "entry", r.sent[0].Queue[0], entry(yan, 1, 0))
		check(r, "C205", r.m.c205, 3)
	})
}

func Test_7_2_3_7_4_T205AtTheLimitWithRequestsQueuedStartsT233(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(requestAs(bob, floor.Normal, 1)).wait(240 * ms).wait(80 * ms).want()
		r.is(floor.PendingGranted).timers("T230=9m59.68s T233=3s")
		check(r, "C205", r.m.c205, 1)
	})
}

func Test_7_2_3_7_5_T233WithNobodyQueuedReleasesTheFloor(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) {
		r.wait(320*ms).wait(3*time.Second).want("3s Floor Release", "3s > silence 7.2.3.7")
		r.sends(floor.Message{Type: floor.Release, User: me.User, Indicator: normalQueueing})
	})
}

func Test_7_2_3_7_7_T233WithRequestsQueuedGrantsTheNext(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(requestAs(ann, floor.Normal, 3)).get(requestAs(bob, floor.ImminentPeril, 2)).get(requestAs(yan, floor.Normal, 1))
		r.letGo().wait(3319 * ms).wait(ms).is(floor.PendingGranted).talker(bob).timers("T205=80ms T230=9m56.68s")
		r.sends(floor.Message{
			Type: floor.Granted, User: bob.User, Subject: floor.Some(bob.SSRC), Priority: floor.Some[floor.Priority](2),
			QueueSize: floor.Some[uint16](1), Queue: []floor.QueueEntry{entry(yan, 1, 1)},
			Indicator: floor.Some(floor.ImminentPerilBit | floor.QueueingBit),
		})
		check(r, "C205", r.m.c205, 1)
	}, claiming(floor.Emergency, 0))
}

func Test_7_2_3_8_10_T203InTheQueueRequestsAgain(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.wait(4*time.Second).want("4s Floor Request", "4s > pending-request 7.2.3.8.10").noTalker().timers("T201=40ms T230=9m56s")
		check(r, "C201", r.m.c201, 1)
	})
	requestContents(t, floor.Queued, func(r *rig) { r.wait(4 * time.Second) })
}

func Test_7_2_3_8_11_UserAsksForThePosition(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).want("Floor Queue Position Request").timers("T203=4s T204=80ms T230=10m0s")
		r.sends(floor.Message{Type: floor.PositionRequest, User: me.User})
		check(r, "C204", r.m.c204, 1)
	})
}

func Test_7_2_3_8_12_T204BelowTheLimitAsksAgain(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).wait(80 * ms).want("80ms Floor Queue Position Request").timers("T203=3.92s T204=80ms T230=9m59.92s")
		r.sends(floor.Message{Type: floor.PositionRequest, User: me.User})
		check(r, "C204", r.m.c204, 2)
	})
}

func Test_7_2_3_8_13_T204AtTheLimitGoesToSilence(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).wait(160*ms).wait(80*ms).want("80ms > silence 7.2.3.8.13", "80ms ! request-lost")
		r.noTalker().timers("T230=9m59.76s")
		check(r, "C204", r.m.c204, 1)
	})
}

func Test_11_1_2_T201StopsOnAnAnswerOrTheRelease(t *testing.T) {
	for _, answer := range []*floor.Message{granted(ann, me), deny(ann, me), position(ann, me, 1), nil} {
		both(t, floor.PendingRequest, func(r *rig) {
			if answer == nil {
				r.letGo()
			} else {
				r.get(answer)
			}
			check(r, "T201 runs", r.m.timers.Running(t201), false)
		})
	}
}

func Test_11_1_2_T203RestartsWithEachPacketAndStopsOnFloorRelease(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		r.get(taken(ann)).timers("T203=4s T230=10m0s").wait(3 * time.Second).rtp(ann).timers("T203=4s T230=10m0s")
		r.get(release(ann)).timers("T230=10m0s")
	})
}

func Test_11_1_2_T204StopsOnFloorQueuePositionInfo(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).get(position(ann, me, 2)).want("! queued").timers("T203=4s T230=10m0s")
		check(r, "position", r.m.Status().Position, 2)
	})
}

func Test_11_1_2_T205RepeatsTheGrantUntilTheGranteeIsHeard(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) {
		r.wait(100 * ms).want("80ms Floor Granted to ann").rtp(ann).wait(time.Second).want()
	})
}

func Test_11_1_2_T230StopsWhileWeTalkAndEndsFloorControl(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.timers("T206=27s").letGo().wait(time.Hour).want("10m0s > start-stop 7.2.3.3", "10m0s ! inactive").timers("")
	})
}

func Test_11_1_2_T233RunsFromTheFirstGrantUntilThePress(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.get(granted(ann, me)).want("! your-turn").wait(80 * ms).get(granted(ann, me)).want().timers("T230=9m59.92s T233=2.92s")
		check(r, "offer", r.m.Status().Offer, 3*time.Second)
		r.press().do(floor.Voice).timers("T206=27s")
	})
}

func Test_11_2_2_C201IsTheNumberOfRequests(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		r.press().wait(time.Second).want("50ms Floor Request", "100ms Floor Taken", "100ms > has-permission 7.2.3.6.6", "100ms ! talk-now")
	}, func(s *floor.Settings) { s.T201, s.C201 = 50*ms, 2 })
}

func Test_11_2_2_C204IsTheNumberOfPositionRequests(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).wait(time.Second)
		r.want("50ms Floor Queue Position Request", "100ms > silence 7.2.3.8.13", "100ms ! request-lost")
	}, func(s *floor.Settings) { s.T204, s.C204 = 50*ms, 2 })
}

func Test_11_2_2_C205IsTheNumberOfGrants(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) {
		r.wait(2*time.Second).want("50ms Floor Granted to ann", "1.1s Floor Release", "1.1s > silence 7.2.3.7")
	}, func(s *floor.Settings) { s.T205, s.C205, s.T233 = 50*ms, 2, time.Second })
}
