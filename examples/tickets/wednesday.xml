<queue>
  <g1.m1/>
  <g2.m1/>
  <g1.m1/>
  <g2.m2/>
  <g1.m2/>
</queue>
