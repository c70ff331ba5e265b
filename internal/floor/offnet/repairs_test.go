package offnet

import (
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

// Each repair, and beside it the hole that strict mode leaves open.

func TestH1_LowerSSRCYieldsAtOnceAndDropsItsQueue(t *testing.T) {
	r := in(t, floor.HasPermission).get(request(ann)).rtp(yan)
	r.want("play", "Floor Release", "> has-no-permission 7.2.3.5 H1", "! yielded").talker(yan).sending(false)
	check(r, "queue", len(r.m.queue), 0).listen(time.Second, yan).want()

	for _, msg := range []*floor.Message{taken(yan), granted(yan, yan)} {
		in(t, floor.HasPermission).get(msg).want("Floor Release", "> has-no-permission 7.2.3.5 H1", "! yielded").talker(yan)
	}
	in(t, floor.HasPermission, strict).get(taken(yan)).listen(10*time.Second, yan, ann).want().sending(true)
}

func TestH1_HigherSSRCYieldsOnlyToATalkerThatGoesOn(t *testing.T) {
	in(t, floor.HasPermission).listen(time.Second, ann).want("500ms Floor Release", "500ms > has-no-permission 7.2.3.5 H1", "500ms ! yielded")

	r := in(t, floor.HasPermission)
	r.listen(400*ms, ann).get(release(ann)).listen(400*ms, bob).wait(time.Second).listen(400*ms, ann).sending(true)
}

func TestH1_YielderThatMayOutrankAsksAgain(t *testing.T) {
	r := in(t, floor.HasPermission, claiming(floor.Normal, 1)).rtp(yan)
	r.want("play", "Floor Release", "> has-no-permission 7.2.3.5 H1", "! yielded", "Floor Request (priority 1)", "> pending-request 7.2.3.4 H1")
	r.get(granted(yan, me)).sending(true)

	in(t, floor.HasPermission, claiming(floor.Emergency, 0)).rtp(yan).is(floor.PendingRequest)
	in(t, floor.HasPermission, claiming(floor.Normal, 9)).get(marked(taken(yan), floor.EmergencyBit)).is(floor.HasNoPermission)
}

func TestH1_YielderAsksTwiceAsOftenAtFirst(t *testing.T) {
	r := in(t, floor.HasPermission, claiming(floor.Normal, 1)).rtp(yan)
	check(r, "requests at first", len(r.listen(120*ms, yan, yan).sent), 6)
	check(r, "requests later", len(r.listen(120*ms, yan).sent), 3)
}

func TestH1_FloorTakenOnAnothersBehalfIsNoSecondTalker(t *testing.T) {
	relayed := taken(me)
	relayed.SSRC = yan.SSRC
	in(t, floor.HasPermission).get(relayed).want()
}

func TestH1_PatienceIsSpentOnlyOnceAPress(t *testing.T) {
	retaken := func() *rig {
		return in(t, floor.HasPermission, claiming(floor.Normal, 1)).listen(500*ms, ann).wait(120 * ms).sending(true)
	}
	retaken().rtp(ann).sending(false)
	retaken().letGo().press().wait(120 * ms).rtp(ann).sending(true)
}

func TestH1_GrantorsLatePacketsAreNoSecondTalker(t *testing.T) {
	r := in(t, floor.Silence).rtp(yan).press().get(granted(yan, me))
	r.listen(300*ms, yan).want().listen(20*ms, yan).is(floor.HasNoPermission)
}

func TestH1_SilentHolderYieldsWhateverItsSSRC(t *testing.T) {
	in(t, floor.Queued).wait(4120 * ms).is(floor.HasPermission).rtp(bob).is(floor.HasNoPermission).timers("T203=4s T230=10m0s")
}

func TestH2_NewTalkerReplacesOneThatHasGoneQuiet(t *testing.T) {
	in(t, floor.HasNoPermission).wait(79 * ms).rtp(bob).want().get(taken(bob)).talker(ann).wait(ms).rtp(bob).want("play").talker(bob)
	in(t, floor.HasNoPermission).wait(120 * ms).get(taken(bob)).talker(bob).timers("T203=4s T230=9m59.88s")
	in(t, floor.HasNoPermission, strict).wait(time.Second).get(taken(bob)).rtp(bob).want().talker(ann)
}

func TestH2_GrantorIsPlayedAgainOnlyAfterItsLatePackets(t *testing.T) {
	in(t, floor.HasNoPermission).get(granted(ann, bob)).listen(300*ms, ann).talker(bob).listen(20*ms, ann).talker(ann)
}

func TestH2_RequesterDoesNotTakeTheFloorOverANewTalker(t *testing.T) {
	stale := func(options ...option) *rig {
		return in(t, floor.HasNoPermission, options...).wait(time.Second).press().listen(200*ms, bob)
	}
	stale().is(floor.PendingRequest).talker(bob)
	stale(strict).is(floor.HasPermission)
}

func TestH2_QueuedUserAsksTheNewTalker(t *testing.T) {
	in(t, floor.Queued).wait(120*ms).get(taken(bob)).want("Floor Request", "> pending-request 7.2.3.8 H2").talker(bob)
	in(t, floor.Queued).wait(120*ms).rtp(bob).want("play", "Floor Request", "> pending-request 7.2.3.8 H2")
	in(t, floor.Queued).get(granted(ann, bob, me)).get(taken(bob)).is(floor.PendingRequest) // Bob missed the grant, and the queue in it
	in(t, floor.Queued, strict).wait(120 * ms).get(taken(bob)).want()
}

func TestH3_OfferClosesWhenAnotherHasTheFloor(t *testing.T) {
	offered := func(options ...option) *rig { return in(t, floor.Queued, options...).get(granted(ann, me)) }
	const closed, told = "> has-no-permission 7.2.3.8 H3", "! turn-lost"
	offered().rtp(ann).want().rtp(bob).want("play", closed, told).talker(bob)
	offered().get(taken(bob)).want(closed, told).talker(bob)
	offered().get(granted(yan, bob)).want().get(granted(ann, bob)).want(closed, told).talker(bob)
	offered(strict).rtp(bob).get(taken(bob)).get(granted(ann, bob)).press().sending(true)
}

func TestH3_GranteeDeniesARequestThatTheGrantorDoesNotAnswer(t *testing.T) {
	r := in(t, floor.Queued).get(granted(ann, me)).get(request(bob)).want().wait(time.Second).get(request(bob)).want()
	r.wait(40 * ms).get(request(bob)).want("Floor Deny to bob (someone else has the floor)")
	in(t, floor.Queued, strict).get(granted(ann, me)).get(request(bob)).get(request(bob)).want()
}

func TestH4_UnwantedGrantIsDeclined(t *testing.T) {
	for _, state := range []floor.State{floor.Silence, floor.HasNoPermission} {
		in(t, state).get(granted(ann, me)).want("Floor Release")
		in(t, state, strict).get(granted(ann, me)).want()
	}
}

func TestH4_GrantorPassesOverAGranteeThatDeclines(t *testing.T) {
	r := in(t, floor.HasPermission).get(request(ann)).get(request(bob)).letGo().wait(time.Second)
	r.get(release(ann)).want().wait(40 * ms).get(release(ann)).wait(40 * ms).want("40ms Floor Granted to bob").timers("T205=80ms T230=9m58.92s")
	r.get(release(bob)).wait(time.Second).want("80ms Floor Release", "80ms > silence 7.2.3.7 H4")
	in(t, floor.PendingGranted, strict).get(release(ann)).wait(3 * time.Second).is(floor.PendingGranted)
}

func TestH4_GranteeThatAsksAgainAfterItsReleaseIsGrantedAgain(t *testing.T) {
	r := in(t, floor.PendingGranted).get(release(ann)).wait(40 * ms).get(request(ann))
	r.want("Floor Granted to ann").timers("T205=80ms T230=9m59.96s")

	reclaim := requestAs(ann, floor.Normal, 1)
	r = in(t, floor.HasPermission).get(release(ann)).get(reclaim).wait(40 * ms).get(reclaim)
	r.want("Floor Granted to ann (priority 1)").timers("T205=40ms T230=9m59.96s")
}

func TestH5_FloorWithTheButtonUpSendsNoVoiceAndIsGivenBack(t *testing.T) {
	prompted := func(r *rig) *rig {
		return r.wait(4119*ms).wait(ms).want("1ms Floor Taken", "1ms > has-permission 7.2.3.6.6", "1ms ! your-turn").sending(false)
	}
	both(t, floor.Queued, func(r *rig) {
		prompted(r).wait(time.Minute).want("3s Floor Release", "3s > silence 7.2.3.5 H5", "3s ! turn-lost")
	})
	both(t, floor.Queued, func(r *rig) { prompted(r).press().want("! talk-now").wait(10 * time.Second).sending(true) })
	both(t, floor.Queued, func(r *rig) {
		prompted(r).get(request(bob)).do(floor.Withdraw).want("Floor Granted to bob", "> pending-granted 7.2.3.5 H5").timers("T205=80ms T230=10m0s")
	})
}

func TestH6_QueuedUserActsOnTheArbitratorsRelease(t *testing.T) {
	in(t, floor.Queued).get(release(ann)).want("Floor Request", "> pending-request 7.2.3.8 H6").noTalker().timers("T201=40ms T230=10m0s")
	in(t, floor.Queued).get(granted(ann, me)).get(release(ann)).want("> silence 7.2.3.8 H6", "! turn-lost")
	in(t, floor.Queued).get(granted(ann, bob, me)).get(release(bob)).want() // Bob only declines
	in(t, floor.Queued, strict).get(release(ann)).want()
}

func TestH6_RequesterForgetsAnArbitratorThatHasGone(t *testing.T) {
	in(t, floor.PendingRequest).get(release(bob)).talker(ann).get(release(ann)).want().noTalker().timers("T201=40ms T230=10m0s")
	in(t, floor.HasNoPermission).wait(3990 * ms).press().wait(10 * ms).noTalker()
	in(t, floor.PendingRequest, strict).get(release(ann)).talker(ann)
}

func TestH7_UserIsToldOnceThatTheTalkerDoesNotAnswer(t *testing.T) {
	notices := func(r *rig) (n int) {
		r.listen(980*ms, ann)
		check(r, "only requests so far", len(r.did), len(r.sent)).listen(5*time.Second, ann).is(floor.PendingRequest)
		check(r, "requests", len(r.sent), 125)
		return len(r.did) - len(r.sent)
	}
	r := in(t, floor.PendingRequest)
	check(r, "notices", notices(r), 1)
	check(r, "strict notices", notices(in(t, floor.PendingRequest, strict)), 0)
}

func TestH8_TalkerIsPlayedBeforeItIsNamed(t *testing.T) {
	r := in(t, floor.Silence).rtp(ann).want("play", "> has-no-permission 7.2.3.3").get(taken(ann))
	check(r, "talker", r.m.Status().Talker, floor.Some(ann))
}

func TestH9_UserWhomTheQueueHasLostAsksAgain(t *testing.T) {
	const again, entered = "Floor Request", "> pending-request 7.2.3.8 H9"
	r := in(t, floor.Queued).do(floor.AskPosition).get(position(ann, me, floor.NotQueued)).want(again, entered)
	r.get(position(ann, me, floor.NotQueued)).want()
	in(t, floor.Queued).get(granted(ann, bob, yan)).want().rtp(bob).want("play", again, entered)
	in(t, floor.Queued).get(granted(ann, bob)).get(granted(ann, bob, me)).rtp(bob).want("play")
	in(t, floor.Queued, strict).get(position(ann, me, floor.NotQueued)).get(granted(ann, bob)).rtp(bob).is(floor.Queued)
}

func TestH10_GrantorAnswersPositionRequests(t *testing.T) {
	granting := func(options ...option) *rig {
		return in(t, floor.HasPermission, options...).get(request(ann)).get(request(bob)).letGo()
	}
	granting().get(askPosition(bob)).want("Floor Queue Position Info to bob (position 1)").get(askPosition(ann)).want()
	granting(strict).get(askPosition(bob)).want()
}

func TestH10_EmergencyDeniedByAHandOverIsAskedAgain(t *testing.T) {
	denied := func(options ...option) *rig {
		r := in(t, floor.HasNoPermission, options...).get(granted(ann, bob)).press()
		return r.get(deny(ann, me)).want("> has-no-permission 7.2.3.6", "! denied")
	}
	emergency := claiming(floor.Emergency, 0)
	denied(emergency).rtp(bob).want("play", "Floor Request (emergency)", "> pending-request 7.2.3.4 H10")
	denied(emergency).get(release(ann)).want("> silence 7.2.3.4", "Floor Request (emergency)", "> pending-request 7.2.3.3 H10")
	denied(emergency).get(granted(yan, me)).want("> has-permission 7.2.3.4 H10", "! talk-now")
	denied(emergency).letGo().rtp(bob).want("play")
	denied(emergency, strict).rtp(bob).want("play")
	denied().rtp(bob).want("play")

	// A denial by someone who goes on talking stands.
	in(t, floor.PendingRequest, emergency).get(deny(ann, me)).listen(time.Second, ann).want().get(release(ann)).want("> silence 7.2.3.4")
}

func TestH10_PressWithARaisedClaimAsksFromTheQueue(t *testing.T) {
	in(t, floor.Queued).claim(floor.Emergency, 0).want().press().want("Floor Request (emergency)", "> pending-request 7.2.3.8 H10")
	in(t, floor.Queued, strict).claim(floor.Emergency, 0).press().want()
}

func TestH11_TalkTimeRunsWithoutVoice(t *testing.T) {
	in(t, floor.PendingRequest).wait(120 * ms).timers("T206=27s")
	in(t, floor.PendingRequest, strict).wait(120 * ms).timers("")
}

func TestH12_LeavingGivesUpTheFloorOrThePlace(t *testing.T) {
	const left = "> start-stop 7.2.3.9"
	both(t, floor.HasPermission, func(r *rig) { r.do(floor.Leave).want("Floor Release", "> silence 7.2.3.5 H12", left) })
	both(t, floor.HasPermission, func(r *rig) {
		r.get(request(ann)).get(request(bob)).do(floor.Leave).want("Floor Granted to ann (queue: bob)", "> pending-granted 7.2.3.5 H12", left)
	})
	both(t, floor.PendingRequest, func(r *rig) { r.do(floor.Leave).want("Floor Release", "> silence 7.2.3.6 H12", left) })
	both(t, floor.Queued, func(r *rig) { r.do(floor.Leave).want("Floor Release", "> has-no-permission 7.2.3.8 H12", left) })
	both(t, floor.HasNoPermission, func(r *rig) { r.do(floor.Leave).want(left) })
}

func TestH13_GrantToOurIDWithAnotherSSRCIsAnothers(t *testing.T) {
	twin := floor.Party{SSRC: 99, User: me.User}
	in(t, floor.PendingRequest).get(granted(ann, twin)).is(floor.PendingRequest).talker(twin)
	in(t, floor.PendingRequest, strict).get(granted(ann, twin)).is(floor.HasPermission)
}

func TestH13_NewSSRCIsUsedAndToldToTheQueue(t *testing.T) {
	r := in(t, floor.Queued).step(floor.Input{Kind: floor.SetSSRC, SSRC: 99}).want("Floor Request", "> pending-request 7.2.3.8 H13")
	check(r, "header", r.sent[0].SSRC, 99)
	check(r, "voice", r.m.Status().VoiceSSRC, 99)
}

func TestH14_ReceivedPrioritiesAreCapped(t *testing.T) {
	both(t, floor.HasPermission, func(r *rig) {
		r.get(requestAs(ann, floor.Normal, 255)).sending(true)
		check(r, "Ann's priority", r.sent[0].QueueInfo.Value.Priority, 2)
		r.get(requestAs(bob, floor.Normal, 255))
		check(r, "Bob's priority", r.sent[0].Priority.Value, 7)
	}, claiming(floor.Normal, 2), func(s *floor.Settings) {
		s.MaxPriority, s.MemberPriority = 7, map[floor.UserID]floor.Priority{ann.User: 2}
	})
}

func TestH15_StragglerIsPlayedAndChangesNothing(t *testing.T) {
	released := func(options ...option) *rig { return in(t, floor.HasNoPermission, options...).get(release(ann)) }
	released().wait(119 * ms).rtp(ann).want("play").is(floor.Silence).wait(ms).rtp(ann).is(floor.HasNoPermission)
	released().rtp(bob).wait(100 * ms).rtp(ann).want().talker(bob)
	released().get(taken(ann)).wait(20 * ms).rtp(ann).want("play").timers("T203=4s T230=10m0s")
	released().press().wait(90 * ms).rtp(ann).want("play").wait(30 * ms).sending(true).rtp(ann).want()
	released(strict).rtp(ann).is(floor.HasNoPermission)
}
