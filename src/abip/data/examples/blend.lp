\ Problem name: blend
\ Blend three refinery streams into two petrols for the most profit, in tonnes a day.
\ Octane and sulphur mix linearly, so each limit on a blend's average is one row.
Maximize
 profit: 140 naphtha_regular + 30 reformate_regular + 85 cracked_regular
     + 210 naphtha_premium + 100 reformate_premium + 155 cracked_premium - 25000
Subject To
 naphtha_supply: naphtha_regular + naphtha_premium <= 400
 reformate_supply: reformate_regular + reformate_premium <= 550
 cracked_supply: cracked_regular + cracked_premium <= 700
 regular_octane: - 19 naphtha_regular + 10 reformate_regular + 2 cracked_regular >= 0
 premium_octane: - 25 naphtha_premium + 4 reformate_premium - 4 cracked_premium >= 0
 regular_sulphur: - 4 naphtha_regular - 9 reformate_regular + 6 cracked_regular <= 0
 premium_sulphur: - 4 naphtha_premium - 9 reformate_premium + 6 cracked_premium <= 0
 regular_contract: naphtha_regular + reformate_regular + cracked_regular >= 600
 premium_market: naphtha_premium + reformate_premium + cracked_premium <= 500
End
