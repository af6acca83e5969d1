\ Problem name: diet
\ The cheapest daily diet from eight foods, in portions of 100 g. The figures are illustrative.
Minimize
 cost: 0.18 oats + 0.11 milk + 0.45 eggs + 0.32 lentils + 0.55 spinach + 0.28 oranges
     + 0.7 peanuts + 0.12 potatoes
Subject To
 energy: 380 oats + 62 milk + 145 eggs + 350 lentils + 23 spinach + 47 oranges
     + 570 peanuts + 77 potatoes >= 2200
 protein: 13 oats + 3.3 milk + 12.5 eggs + 25 lentils + 2.9 spinach + 0.9 oranges
     + 26 peanuts + 2 potatoes >= 90
 fat: 7 oats + 3.4 milk + 10 eggs + 1 lentils + 0.4 spinach + 0.1 oranges
     + 49 peanuts + 0.1 potatoes >= 60
 calcium: 52 oats + 120 milk + 55 eggs + 35 lentils + 100 spinach + 40 oranges
     + 90 peanuts + 12 potatoes >= 1000
 iron: 4.3 oats + 1.8 eggs + 6.5 lentils + 2.7 spinach + 0.1 oranges
     + 4.6 peanuts + 0.8 potatoes >= 18
 vitamin_a: 45 milk + 160 eggs + 2 lentils + 470 spinach + 11 oranges >= 800
 vitamin_c: 4 lentils + 28 spinach + 53 oranges + 20 potatoes >= 90
 weight: oats + milk + eggs + lentils + spinach + oranges + peanuts + potatoes <= 13
Bounds
 oats <= 2.5
 milk <= 7.5
 eggs <= 2
 lentils <= 2
 peanuts <= 1
End
