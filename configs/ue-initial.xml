<?xml version="1.0" encoding="UTF-8"?>
<!-- The floor control part of a UE initial configuration (TS 24.484), for a
     sidelink period of 80 ms. A complete one also has the timers of call
     control, which are ignored. -->
<mcptt-UE-initial-configuration xmlns="urn:3gpp:mcptt:mcpttUEinitConfig:1.0" domain="example.org">
  <name xml:lang="en">Field exercise</name>
  <on-network>
    <Timers> <!-- seconds -->
      <T100>1</T100>
      <T101>1</T101>
      <T103>5</T103>
      <T104>2</T104>
      <T132>3</T132>
    </Timers>
  </on-network>
  <off-network>
    <Timers>
      <T201>80</T201> <!-- milliseconds; the others are seconds -->
      <T203>5</T203>
      <!-- T204 and T205 are left out: whole seconds are too long for them. -->
      <T230>240</T230>
      <T233>2</T233>
    </Timers>
    <Counters>
      <C201>4</C201>
      <C204>3</C204>
      <C205>5</C205>
    </Counters>
  </off-network>
</mcptt-UE-initial-configuration>
