TYPE
  Shape : STRUCT
    corners : ARRAY[1..SIDES] OF Point := [(x := 1), 2((y := 5))];
    colour : Colour;
    name : STRING[4] := 'tri';
  END_STRUCT;
  Point : STRUCT x : INT := 7; y : INT; END_STRUCT;
  Colour : (Red, Green, Blue) := Green;
  Light : (Off := 10, Red, Amber := 20);
  Percent : INT(1..100);
  Gain : REAL := 1.5;
  Table : ARRAY[-1..1, 0..2] OF SINT := [1, 2, 3, 3(4), 2(), 9];
END_TYPE

VAR_GLOBAL CONSTANT SIDES : INT := 1 + 2; END_VAR

PROGRAM p
  VAR
    a : Shape := (colour := Blue);
    b : Shape;
    shapes : ARRAY[0..40] OF Shape;
    copies : ARRAY[0..40] OF Shape;
    grid : Table;
    rows : ARRAY[0..1] OF ARRAY[0..1] OF INT := [[1, 2], [3]];
    lamp : Light;
    mode : (Idle, Busy);
    share : Percent;
    k : Gain;
    i : INT := 1;
    u : UDINT := 2;
    sum : INT;
    is_red : BOOL;
  END_VAR
  a.corners[i + 1].x := 30;
  shapes[i * 40] := a;
  copies := shapes;
  a.name := 'square';
  sum := grid[-i, u] + grid[i - 1, 0] * 10 + rows[i][0] * 100 + copies[40].corners[u].x * 100;
  lamp := Red;
  is_red := Red = lamp AND b.colour <> Colour#Red AND b.colour = Colour.Green;
  CASE lamp OF Off, Amber: ; Red: mode := Busy; END_CASE;
END_PROGRAM
(* TRACE of 1 scan
scan,p.a.name,p.b.corners[1].x,p.b.corners[3].x,p.b.corners[3].y,p.copies[39].colour,p.copies[40].colour,p.copies[40].name,"p.grid[1,1]","p.grid[1,2]",p.rows[1][1],p.sum,p.lamp,p.mode,p.share,p.k,p.is_red
0,"squa",1,7,5,1,2,"tri",0,9,0,3343,11,1,1,1.5,1
*)
