<?xml version="1.0" encoding="UTF-8"?>
<instance format="XCSP3" type="QCSP">
  <variables>
    <var id="météo" type="symbolic"> sun rain </var>
    <array id="x" size="[2][2]">
      <domain for="x[0][]"> 0..2 </domain>
      <domain for="others"> 1 3 </domain>
    </array>
  </variables>
  <quantification>
    <forall> météo </forall>
    <exists> x[][] </exists>
  </quantification>
  <constraints>
    <extension> <list> météo x[0][0] </list> <supports> (sun,*)(rain,2) </supports> </extension>
    <allDifferent> <matrix> x[][] </matrix> </allDifferent>
    <group>
      <intension> in(add(%0,%...),set(3,4,div(12,2))) </intension>
      <args> x[0][] x[1][0] </args>
    </group>
    <block>
      <slide circular="true"> <list> x[][1] </list> <intension> ne(%0,%1) </intension> </slide>
      <ordered> <list> x[1][] </list> <operator> le </operator> </ordered>
      <instantiation> <list> x[1][1] </list> <values> 3 </values> </instantiation>
    </block>
  </constraints>
</instance>
