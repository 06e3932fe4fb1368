<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="sample" format="XCSP 2.1" type="QCSP"/>
  <domains nbDomains="1"> <domain name="D" nbValues="5"> -3..-1 1 2 </domain> </domains>
  <variables nbVariables="3">
    <variable name="X" domain="D"/> <variable name="Y" domain="D"/> <variable name="Z" domain="D"/>
  </variables>
  <relations nbRelations="1">
    <relation name="R" arity="2" nbTuples="3" semantics="conflicts">-1 -2|1 2|9 9</relation>
  </relations>
  <predicates nbPredicates="1">
    <predicate name="P">
      <parameters> int A int B int C </parameters>
      <expression> <functional> ne(div(A,C),mod(B,C)) </functional> </expression>
    </predicate>
  </predicates>
  <quantification nbBlocks="2">
    <block quantifier="forall" scope="Z"/>
    <block quantifier="exists" scope="X Y"/>
  </quantification>
  <constraints nbConstraints="3">
    <constraint name="C0" arity="2" scope="Y X" reference="R"/>
    <constraint name="C1" arity="2" scope="X Z" reference="P"> <parameters>Z X 2</parameters> </constraint>
    <constraint name="C2" arity="3" scope="X Y Z" reference="global:allDifferent"/>
  </constraints>
</instance>
