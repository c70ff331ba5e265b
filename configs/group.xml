<?xml version="1.0" encoding="UTF-8"?>
<!-- A group document (TS 24.481). It defines the group "rescue", and chooses it
     unless another is named. -->
<group xmlns="urn:oma:xml:poc:list-service" xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:rescue@example.org">
    <display-name>Mountain rescue</display-name>
    <list>
      <entry uri="sip:leader@example.org">
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:medic@example.org">
        <mcpttgi:user-priority>2</mcpttgi:user-priority>
      </entry>
    </list>
    <mcpttgi:off-network-ProSe-layer-2-group-id>00a001</mcpttgi:off-network-ProSe-layer-2-group-id>
    <mcpttgi:off-network-IP-multicast-address>239.255.20.1</mcpttgi:off-network-IP-multicast-address>
    <mcpttgi:off-network-queue-usage>true</mcpttgi:off-network-queue-usage>
    <mcpttgi:off-network-hang-timer>PT15M</mcpttgi:off-network-hang-timer>
    <mcpttgi:protect-media>false</mcpttgi:protect-media>
    <mcpttgi:protect-floor-control-signalling>false</mcpttgi:protect-floor-control-signalling>
  </list-service>
</group>
