package offnet

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
)

// The procedures that are known only by their state's clause.

var allStates = []floor.State{
	floor.StartStop, floor.Silence, floor.HasNoPermission, floor.HasPermission,
	floor.PendingRequest, floor.PendingGranted, floor.Queued,
}

func TestStartStop_OriginatorGrantsItselfTheFloorOnce(t *testing.T) {
	for _, call := range []Call{GroupCall, PrivateCall, BroadcastCall} {
		r := newRig(t, call).press().want().do(floor.Originate).sending(true)
		r.want("Floor Granted to me"+map[Call]string{BroadcastCall: " (broadcast)"}[call], "> has-permission 7.2.3.2", "! talk-now")
		check(r, "SSRC field", r.sent[0].Subject, floor.Some(me.SSRC)).wait(time.Second).want()
	}
}

func TestStartStop_JoiningAGroupCallEntersSilence(t *testing.T) {
	newRig(t, GroupCall).do(floor.Join).want("> silence 7.2.3.2").timers("T230=10m0s")
}

func TestStartStop_CalledPartyAndBroadcastListenerHaveNoPermission(t *testing.T) {
	for _, call := range []Call{PrivateCall, BroadcastCall} {
		newRig(t, call).do(floor.Join).want("> has-no-permission 7.2.3.2").timers("T203=4s T230=10m0s").rtp(ann).want("play")
	}
}

func TestStartStop_NothingHappensOutsideACall(t *testing.T) {
	for _, r := range []*rig{newRig(t, GroupCall), in(t, floor.Silence).do(floor.Leave)} {
		r.rtp(ann).want().get(taken(ann)).want().get(granted(ann, me)).want().press().want().do(floor.Leave).want()
		check(r, "deadline", r.m.Deadline(), datagram.Never)
	}
}

func TestStartStopAndSilence_TakenGrantedOrRTPShowsTheTalker(t *testing.T) {
	for _, state := range []floor.State{floor.StartStop, floor.Silence} {
		entered := "> has-no-permission " + stateClauses[state]
		for _, msg := range []*floor.Message{taken(bob), granted(ann, bob)} {
			both(t, state, func(r *rig) {
				r.get(msg).want(entered).timers("T203=4s T230=10m0s")
				check(r, "talker", r.m.Status().Talker, floor.Some(bob))
			})
		}
		both(t, state, func(r *rig) { r.rtp(bob).want("play", entered).talker(bob) })
	}
}

func TestSilence_NobodyAnswersARequestInAGroup(t *testing.T) {
	both(t, floor.Silence, func(r *rig) { r.get(request(ann)).want() })
}

func TestSilence_PrivateCallGrantsARequestAtOnce(t *testing.T) {
	r := newRig(t, PrivateCall).do(floor.Join).rtp(ann).get(release(ann))
	r.get(request(ann)).want("Floor Granted to ann", "> pending-granted 7.2.3.3")
	r.rtp(ann).want("play", "> has-no-permission 7.2.3.7.2")
}

func TestPrivateCallNeverQueues(t *testing.T) {
	newRig(t, PrivateCall).press().do(floor.Originate).get(request(ann)).want("Floor Deny to ann (someone else has the floor)")
}

func TestHasNoPermission_OnlyTheArbitratorsReleaseFreesTheFloor(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.get(release(bob)).want().get(release(ann)).want("> silence 7.2.3.4").noTalker()
	})
}

func TestHasNoPermission_T203FreesTheFloor(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) { r.wait(5 * time.Second).want("4s > silence 7.2.3.4").noTalker() })
}

func TestHasNoPermission_OnlyTheTalkerIsPlayed(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) { r.listen(time.Second, ann, bob).rtp(bob).want().rtp(ann).want("play") })
}

func TestHasNoPermission_GrantWithoutSSRCFieldLetsTheNextRTPDecide(t *testing.T) {
	both(t, floor.HasNoPermission, func(r *rig) {
		r.get(withoutSSRCField(granted(ann, bob))).noTalker().rtp(bob).want("play").talker(bob)
	})
}

func TestHasPermission_RequestIsDeniedWithoutQueueing(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).sends(floor.Message{Type: floor.Deny, User: ann.User, Cause: floor.Some(floor.DenyFloorTaken)}).sending(true)
	}, noQueueing)
}

func TestHasPermission_RequestsQueueByPriorityThenArrival(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(request(bob)).want("Floor Queue Position Info to bob (position 2)")
		r.get(requestAs(yan, floor.Normal, 2)).sends(floor.Message{
			Type: floor.PositionInfo, User: me.User, QueuedUser: yan.User, Subject: floor.Some(yan.SSRC),
			QueueInfo: floor.Some(floor.QueueInfo{Position: 1, Priority: 2}),
		})
		r.letGo().want("Floor Granted to yan (priority 2, queue: ann bob)", "> pending-granted 7.2.3.5.6")
	}, claiming(floor.Normal, 2))
}

func TestHasPermission_RepeatedRequestKeepsItsPlaceAndGivesItsNewSSRC(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		restarted := floor.Party{SSRC: 77, User: ann.User}
		r.get(request(ann)).get(request(bob)).get(request(restarted)).want("Floor Queue Position Info to ann (position 1)")
		check(r, "waiting", r.m.Status().Waiting, 2).letGo().talker(restarted)
	})
}

func TestHasPermission_FullQueueDeniesWithCause7(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(request(bob)).want("Floor Deny to bob (the queue is full)")
		r.get(request(ann)).want("Floor Queue Position Info to ann (position 1)")
	}, func(s *floor.Settings) { s.QueueCapacity = 1 })
}

func TestHasPermission_FloorReleaseLeavesTheQueue(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(request(bob)).get(release(ann)).want()
		r.get(askPosition(bob)).want("Floor Queue Position Info to bob (position 1)")
		r.get(askPosition(ann)).want("Floor Queue Position Info to ann (not queued)")
	})
}

func TestHasPermission_ReleaseWithNobodyQueuedSendsFloorReleaseOnce(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.letGo().want("Floor Release", "> silence 7.2.3.5").sending(false).timers("T230=10m0s")
	})
}

func TestHasPermission_T206WarnsAndT207Releases(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		limit := r.now + 30*time.Second
		check(r, "limit", r.m.Status().Limit, limit).wait(28 * time.Second).want("27s ! time-nearly-up")
		check(r, "limit", r.do(floor.Voice).m.Status().Limit, limit)
		r.wait(time.Minute).want("2s Floor Release", "2s > silence 7.2.3.5", "2s ! time-up").sending(false)
	})
}

func TestHasPermission_T207GrantsTheHeadOfTheQueue(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).wait(29*time.Second).wait(time.Second).want("1s Floor Granted to ann", "1s > pending-granted 7.2.3.5", "1s ! time-up")
	})
}

func TestHasPermission_TalkerKeepsThePriorityAtWhichItGotTheFloor(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) { r.claim(floor.Normal, 9).get(requestAs(ann, floor.Normal, 1)).is(floor.PendingGranted) })
	both(t, floor.HasPermission, func(r *rig) { r.claim(floor.Emergency, 0).get(requestAs(ann, floor.Normal, 1)).is(floor.HasPermission) })
}

func TestHasPermission_AnswersShowACallTypeThatChangedInMidBurst(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.claim(floor.Emergency, 0).get(request(ann)).want("Floor Queue Position Info to ann (emergency, position 1)")
		r.get(marked(request(bob), floor.NormalBit)).want("Floor Deny to bob (emergency, someone else has the floor)")
	})
}

func TestPendingRequest_AnswersCountOnlyFromTheArbitrator(t *testing.T) {
	for answer, want := range map[*floor.Message][]string{
		position(ann, me, 3): {"> queued 7.2.3.6", "! queued"},
		deny(ann, me):        {"> has-no-permission 7.2.3.6", "! denied"},
		granted(ann, me):     {"> has-permission 7.2.3.6", "! talk-now"},
	} {
		both(t, floor.PendingRequest, func(r *rig) {
			stranger := *answer
			stranger.SSRC = bob.SSRC
			r.get(&stranger).want().get(answer).want(want...)
		})
	}
}

func TestPendingRequest_PositionStartsT203IfNoRTPHas(t *testing.T) {
	both(t, floor.Silence, func(r *rig) { r.press().get(position(ann, me, 1)).talker(ann).timers("T203=4s T230=10m0s") })
}

func TestPendingRequest_ReleaseSendsFloorRelease(t *testing.T) {
	both(t, floor.PendingRequest, func(r *rig) { r.letGo().want("Floor Release", "> silence 7.2.3.6").timers("T230=10m0s") })
}

func TestPendingGranted_PressIsToldBusy(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) { r.press().want("! busy") })
}

func TestPendingGranted_DeniesAllButTheGrantee(t *testing.T) {
	both(t, floor.PendingGranted, func(r *rig) {
		r.get(request(ann)).want().get(requestAs(bob, floor.Emergency, 255)).want("Floor Deny to bob (someone else has the floor)")
	})
}

func TestQueued_KeepsPlayingAndIgnoresTheButton(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.press().want().letGo().want().listen(time.Minute, ann).want().rtp(ann).want("play").rtp(bob).want()
	})
}

func TestQueued_DenyEndsTheWait(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.do(floor.AskPosition).get(deny(ann, me)).want("> has-no-permission 7.2.3.8", "! denied").timers("T203=4s T230=10m0s")
	})
}

func TestQueued_WithdrawalSendsFloorRelease(t *testing.T) {
	both(t, floor.Queued, func(r *rig) { r.do(floor.Withdraw).want("Floor Release", "> has-no-permission 7.2.3.8").talker(ann) })
}

func TestQueued_PressAcceptsAnOfferWithoutAMessageAndTakesOverTheQueue(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.get(granted(bob, me)).want().get(granted(ann, me, bob)).noTalker().sending(false)
		r.press().want("> has-permission 7.2.3.8", "! talk-now").sending(true)
		r.letGo().want("Floor Granted to bob", "> pending-granted 7.2.3.5.6")
	})
}

func TestQueued_HeldButtonAcceptsAtOnce(t *testing.T) {
	both(t, floor.Queued, func(r *rig) { r.press().get(granted(ann, me)).want("> has-permission 7.2.3.8", "! talk-now") })
}

func TestQueued_T233LosesTheTurn(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.get(granted(ann, me)).wait(5*time.Second).want("3s > silence 7.2.3.8", "3s ! turn-lost")
	})
}

func TestQueued_GrantToAnotherShowsTheNewTalkerAndPlace(t *testing.T) {
	both(t, floor.Queued, func(r *rig) {
		r.wait(time.Second).get(granted(ann, bob, yan, me)).want("! queued").talker(bob).timers("T203=4s T230=9m59s")
		check(r, "position", r.m.Status().Position, 2).get(granted(ann, bob, yan, me)).want()
	})
}

func TestAnyState_CallReleaseStopsEverything(t *testing.T) {
	for _, state := range allStates {
		both(t, state, func(r *rig) {
			r.do(floor.Leave).is(floor.StartStop).timers("").noTalker().sending(false)
			check(r, "held", r.m.Status().Held, false)
			check(r, "queue", len(r.m.queue), 0).do(floor.Join).want("> silence 7.2.3.2")
		})
	}
}

func TestAnyState_MessagesWithoutAProcedureAreDiscarded(t *testing.T) {
	nameless := floor.Party{SSRC: ann.SSRC}
	for _, state := range allStates {
		both(t, state, func(r *rig) {
			status, deadline := r.m.Status(), r.m.Deadline()
			for _, msg := range []*floor.Message{
				{Type: floor.Idle, SSRC: ann.SSRC}, {Type: floor.Revoke, SSRC: ann.SSRC}, {Type: floor.Ack, SSRC: ann.SSRC},
				requestAs(nameless, floor.Emergency, 9), askPosition(nameless), granted(ann, floor.Party{SSRC: 9}), deny(ann, nameless),
				deny(ann, bob), position(ann, bob, 1),
			} {
				r.get(msg).want()
			}
			check(r, "status", r.m.Status(), status)
			check(r, "deadline", r.m.Deadline(), deadline)
		})
	}
}

func TestTakenAndReleaseCountWithoutAnID(t *testing.T) {
	both(t, floor.Silence, func(r *rig) {
		nameless := floor.Party{SSRC: ann.SSRC}
		r.get(taken(nameless)).talker(ann).get(release(nameless)).is(floor.Silence)
	})
}

func TestHeldButtonDoesNotAskAgain(t *testing.T) {
	quiet := func(r *rig) {
		r.Helper()
		check(r, "messages", len(r.rtp(ann).listen(time.Second, ann).get(release(ann)).is(floor.Silence).wait(time.Minute).sent), 0)
		r.press().want().letGo().press().is(floor.PendingRequest)
	}
	both(t, floor.PendingRequest, func(r *rig) { quiet(r.get(deny(ann, me))) })
	both(t, floor.HasPermission, func(r *rig) { quiet(r.get(requestAs(ann, floor.Normal, 1))) })
	both(t, floor.HasPermission, func(r *rig) { quiet(r.wait(time.Minute)) })
}

func TestBroadcastCall_ListenerIsRefusedLocally(t *testing.T) {
	r := newRig(t, BroadcastCall, strict, claiming(floor.Emergency, 9)).do(floor.Join)
	r.press().want("! listen-only").letGo().wait(time.Minute).is(floor.Silence).press().want("! listen-only")
}

func TestBroadcastCall_OriginatorDeniesEveryRequestWithCause5AndMayTalkAgain(t *testing.T) {
	r := newRig(t, BroadcastCall).press().do(floor.Originate)
	r.get(requestAs(ann, floor.Emergency, 9)).want("Floor Deny to ann (listening only)")
	r.letGo().claim(floor.Emergency, 0).press()
	r.sends(floor.Message{Type: floor.Request, User: me.User, Indicator: floor.Some(floor.BroadcastBit | floor.EmergencyBit)})
}

func TestBroadcastBurst_TalkerDeniesWithCause5UnlessPreempted(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).want("Floor Deny to ann (listening only)").get(requestAs(ann, floor.Emergency, 0)).is(floor.PendingGranted)
	}, claiming(floor.Broadcast, 0))
}

func TestBroadcastBurst_ListenerIsRefusedLocallyUnlessItCouldPreempt(t *testing.T) {
	listening := func(options ...option) *rig {
		return in(t, floor.Silence, options...).get(marked(taken(ann), floor.BroadcastBit))
	}
	listening().press().want("! listen-only").letGo().get(release(ann)).press().is(floor.PendingRequest)
	listening(claiming(floor.Emergency, 0)).press().is(floor.PendingRequest)
	listening(strict).press().is(floor.PendingRequest)
}

func TestQueueIsBoundedAlsoWhenHandedOver(t *testing.T) {
	crowd := func(idLength int) (parties []floor.Party) {
		for i := range 300 {
			parties = append(parties, floor.Party{SSRC: floor.SSRC(100 + i), User: floor.UserID(fmt.Sprint(i, strings.Repeat("x", idLength)))})
		}
		return parties
	}
	check(in(t, floor.Silence), "waiting", in(t, floor.PendingRequest).get(granted(ann, me, crowd(1)...)).m.Status().Waiting, 16)

	roomy := func(s *floor.Settings) { s.QueueCapacity = 253 }
	for _, idLength := range []int{1, 250} {
		asked := in(t, floor.HasPermission, roomy)
		for _, p := range crowd(idLength) {
			asked.get(request(p))
		}
		for _, r := range []*rig{asked, in(t, floor.PendingRequest, roomy).get(granted(ann, me, crowd(idLength)...))} {
			grant := r.get(requestAs(floor.Party{SSRC: 9, User: floor.UserID(strings.Repeat("y", floor.MaxUserID))}, floor.Emergency, 0)).sent[0]
			if wire, err := grant.Marshal(); err != nil || len(grant.Queue) == 0 || len(wire) > floor.MaxMessage {
				t.Errorf("grant with %d entries is %d octets, error %v", len(grant.Queue), len(wire), err)
			}
		}
	}
}

func TestRememberedCallTypesAreBounded(t *testing.T) {
	r := in(t, floor.Silence)
	for i := range 3 * maxCallTypes {
		r.get(requestAs(floor.Party{SSRC: 9, User: floor.UserID(fmt.Sprint(i))}, floor.System, 0))
		check(r, "over the limit", len(r.m.callTypes) > maxCallTypes, false)
	}
}

func TestQueueEntryWithoutSSRCIsGrantedWithoutOne(t *testing.T) {
	grant := granted(ann, me, bob, yan)
	grant.Queue[0].SSRC, grant.Queue[1].SSRC = floor.Opt[floor.SSRC]{}, floor.Opt[floor.SSRC]{}
	r := in(t, floor.PendingRequest).get(grant).letGo()
	check(r, "an SSRC was made up", r.sent[0].Subject.Set || r.sent[0].Queue[0].SSRC.Set, false)
	r.get(request(bob)).want().rtp(bob).talker(bob)
}

func TestLateWakeUpsDoNotAddUp(t *testing.T) {
	r := in(t, floor.Silence).press()
	for _, due := range []time.Duration{40 * ms, 80 * ms, 120 * ms} {
		check(r, "deadline", r.m.Deadline(), due).now = due + 7*ms
		r.do(floor.Wake)
	}
	r.is(floor.HasPermission)
}

func TestLongSleepSendsOneRetry(t *testing.T) {
	r := in(t, floor.PendingRequest)
	r.now = time.Hour
	r.do(floor.Wake).want("Floor Request").timers("T201=40ms")
}

func TestTimersDueTogetherFireInOrder(t *testing.T) {
	r := in(t, floor.Queued, func(s *floor.Settings) { s.C204 = 1 }).do(floor.AskPosition)
	r.now = 5 * time.Second // T204 was due long before T203, and stops it
	r.do(floor.Wake).want("> silence 7.2.3.8.13", "! request-lost")
}

func TestMediaDoesNotAllocate(t *testing.T) {
	for _, state := range []floor.State{floor.HasNoPermission, floor.PendingRequest, floor.Queued} {
		r := in(t, state)
		allocations := testing.AllocsPerRun(100, func() {
			r.m.Step(r.now, floor.Input{Kind: floor.Media, SSRC: ann.SSRC})
			r.m.Status()
			r.m.Deadline()
		})
		check(r, "allocations", allocations, 0)
	}
}

func BenchmarkMedia(b *testing.B) {
	m := New(floor.DefaultSettings())
	m.Step(0, floor.Input{Kind: floor.Join})
	for now := time.Duration(0); b.Loop(); now += 20 * ms {
		m.Step(now, floor.Input{Kind: floor.Media, SSRC: ann.SSRC})
		m.Status()
		m.Deadline()
	}
}
